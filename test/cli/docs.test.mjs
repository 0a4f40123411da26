import { execFile } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import test from 'ava';
import { folderWith } from '../io/files.mjs';
import { bdc, BIN } from './bdc.mjs';

const [command, files] = ['command', 'files'].map((page) =>
  readFileSync(`docs/${page}.md`, 'utf8'),
);

test('the shell examples in the docs run', async (t) => {
  const tools = folderWith({ bdc: `#!/bin/sh\nexec '${process.execPath}' '${BIN}' "$@"\n` });
  chmodSync(join(tools, 'bdc'), 0o755);
  const script = [...command.matchAll(/^```sh\n(.*?)^```/gms)].map(([, block]) => block).join('');
  const options = {
    cwd: folderWith(),
    env: { ...process.env, PATH: tools + delimiter + process.env.PATH },
  };
  const { stdout } = await promisify(execFile)('bash', ['-eo', 'pipefail', '-c', script], options);
  t.regex(stdout, /^label,p\(oak\),p\(yew\)\noak,0\.9/m);
  t.true(
    ['rebuilt.csv', 'set.targets.npy', 'trees.html'].every((name) =>
      readdirSync(options.cwd).includes(name),
    ),
  );
});

test('the docs name every flag of compress', async (t) => {
  const { stdout } = await bdc('.', 'compress --help');
  const flags = stdout.match(/(?<=^ {2})--[\w-]+/gm);
  t.true(flags.includes('--label'));
  t.deepEqual(
    flags.filter((flag) => !new RegExp(`\`${flag}[ \`]`).test(command + files)),
    [],
  );
});
