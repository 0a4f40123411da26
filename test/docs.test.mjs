import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import test from 'ava';
import { scratchFolder } from './support/child.mjs';

const root = fileURLToPath(new URL('..', import.meta.url));
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

for (const page of pages) {
  const text = readFileSync(join(root, page), 'utf8');

  for (const [i, [, code]] of [...text.matchAll(/^```js\n(.*?)^```/gms)].entries()) {
    test.serial(`example ${i + 1} of ${page} runs`, async (t) => {
      const cwd = await scratchFolder(t);
      await mkdir(join(cwd, 'node_modules'));
      await symlink(root, join(cwd, 'node_modules', 'bilateral-compression'));
      await writeFile(join(cwd, 'example.mjs'), code);
      await t.notThrowsAsync(promisify(execFile)(process.execPath, ['example.mjs'], { cwd }));
    });
  }

  test(`the links of ${page} lead to files`, (t) => {
    const targets = [...text.matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
    t.deepEqual(
      targets.filter((target) => !existsSync(join(root, dirname(page), target))),
      [],
    );
  });
}
