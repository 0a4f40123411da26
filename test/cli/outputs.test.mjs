import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { writeOutputs } from '../../dist/cli/results/output.js';
import { folderWith } from '../io/files.mjs';
import { normalRows } from '../support/numbers.mjs';
import { BIN, bdc, csvOf } from './bdc.mjs';

const folder = folderWith({
  'old.csv': csvOf([['a', 'b'], ...normalRows(1, 400, 2)]),
  'new.csv': csvOf([['a', 'b'], ...normalRows(2, 100, 2, 5)]),
  'codes.csv': 'x,note\n1,\u001b]0;title\u0007\n2,\u009b2J\n',
  'terminal.cjs': 'process.stdout.isTTY = true;',
});

// As when `head` has seen enough.
async function unheard(words) {
  const child = spawn(process.execPath, [BIN, ...words.split(' ')], { cwd: folder });
  for (const stream of [child.stdout, child.stderr]) stream.destroy();
  return (await once(child, 'close'))[0];
}

test('a command that nothing listens to still writes its files, and keeps its exit code', async (t) => {
  t.is(await unheard('coreset old.csv --size 9 --report few.html'), 0);
  t.is(await unheard('compress old.csv --size 9 --out - --model set.bdc'), 0);
  t.is(await unheard('drift old.csv new.csv --fail-below 0.01 --report drift.html'), 2);
  for (const name of ['few.html', 'set.bdc', 'drift.html']) t.true(existsSync(join(folder, name)));
});

test('if one output cannot be written, the error names it, and no other is replaced', async (t) => {
  const place = folderWith({ a: 'old a', b: 'old b' });
  function* onFullDisk() {
    yield 'new';
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { syscall: 'write' });
  }
  const error = await t.throwsAsync(
    writeOutputs([
      [join(place, 'a'), ['new a']],
      [join(place, 'b'), onFullDisk()],
    ]),
  );
  t.is(error.path, join(place, 'b'));
  t.deepEqual(
    readdirSync(place).map((name) => readFileSync(join(place, name), 'utf8')),
    ['old a', 'old b'],
  );
});

test('control codes in cells are shown to a terminal as text, and go to a pipe as they are', async (t) => {
  const shown = await bdc(folder, 'coreset codes.csv --quiet', {
    node: ['--require', './terminal.cjs'],
  });
  t.regex(shown.stdout, /\\u001b]0;title\\u0007.*\n2,\\u009b2J/);
  t.true((await bdc(folder, 'coreset codes.csv --quiet')).stdout.includes('\u001b]0;title\u0007'));
});
