import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { fitMonitor } from 'bilateral-compression';
import { readTable } from 'bilateral-compression/io';
import { renderReport } from 'bilateral-compression/report';
import { folderWith } from '../io/files.mjs';
import { close, normalRows } from '../support/numbers.mjs';
import { jsonlOf, recordsOf } from '../support/tables.mjs';
import { bdc, csvOf, start } from './bdc.mjs';

const rowsOf = (seed, count) =>
  normalRows(seed, count, 3).map(([a, b, c]) => [a, b, c > 0 ? 'free' : 'pro']);
const HEADER = ['size', 'age', 'plan'];
const folder = folderWith({
  'then.csv': csvOf([
    [...HEADER, 'kind'],
    ...rowsOf(1, 600).map((row, i) => [...row, i % 2 ? 'a' : 'b']),
  ]),
  'same.csv': csvOf([HEADER, ...rowsOf(2, 100)]),
  'now.csv': csvOf([
    HEADER,
    ...rowsOf(3, 100).map((row, i) => (i % 5 ? row : row.with(2, '<team>'))),
  ]),
});
await bdc(folder, 'drift then.csv --label kind --size 20 --model watch.bdc');

test("gives the library's result, from a data file or from a saved monitor", async (t) => {
  const monitor = await fitMonitor(await readTable(join(folder, 'then.csv'), { label: 'kind' }), {
    size: 20,
  });
  const batch = await readTable(join(folder, 'same.csv'));
  const expected = await monitor.check(batch);
  for (const words of ['then.csv same.csv --label kind --size 20', 'watch.bdc same.csv']) {
    const { pValue, columns, rows } = JSON.parse(
      (await bdc(folder, `drift ${words} --json`)).stdout,
    );
    close(t, [pValue, ...rows], [expected.pValue, ...expected.rows]);
    t.deepEqual(columns, expected.columns);
  }
  t.regex(await renderReport(monitor, batch), /100 rows show no clear change/);
});

test('names the column, writes the report, and fails a pipeline only if it is asked to', async (t) => {
  const { stdout } = await bdc(folder, 'drift watch.bdc now.csv --report now.html');
  t.regex(stdout, /100 rows are unlike the reference.*\n1 column changed:\n {2}plan /);
  t.regex(
    readFileSync(join(folder, 'now.html'), 'utf8'),
    /<h3>plan .*?\(other\): 0% of the reference, 20% of the batch/s,
  );
  const codeOf = async (file) =>
    (await start(folder, `drift watch.bdc ${file} --fail-below 0.001`).ended).code;
  t.deepEqual([await codeOf('now.csv'), await codeOf('same.csv')], [2, 0]);
});

test('what cannot be done is an error that says why', async (t) => {
  await bdc(folder, 'compress same.csv --size 5 --model set.bdc');
  for (const [words, message] of [
    ['watch.bdc', /give a file to check/],
    ['watch.bdc now.csv --size 5', /--size does not apply to a saved monitor/],
    ['set.bdc now.csv', /holds a saved compression; give a data file/],
    ['watch.bdc now.csv --ignore age', /watches 'age'/],
    ['then.csv now.csv', /kind/],
    ['watch.bdc now.csv --fail-below 5', /--fail-below must be a number between 0 and 1/],
  ]) {
    const { code, stderr } = await start(folder, `drift ${words}`).ended;
    t.is(code, 1, words);
    t.regex(stderr, message);
  }
  const { stderr } = await start(folder, 'predict watch.bdc now.csv').ended;
  t.regex(stderr, /holds a saved monitor.*use it with bdc drift/);
  t.regex((await start(folder, 'encode now.csv set.bdc').ended).stderr, /the model comes first/);
});

test('drift leads with what changed, has a vector as one entry, and takes bad cells and a blank key as evidence', async (t) => {
  const lines = (count, change = () => ({})) =>
    jsonlOf(
      recordsOf(count, count, ({ normal, normals, below }, i) => ({
        key: `k${i}`,
        wait: 20 + normal(),
        seller: `s${below(300)}`,
        v: normals(4),
        ...change(i),
      })),
    );
  const own = folderWith({
    'old.jsonl': lines(2000),
    'same.jsonl': lines(200),
    'new.jsonl': lines(200, (i) => ({
      key: undefined,
      v: [i % 3, 3, 3, 0],
      ...(i % 2 && { wait: 'late', seller: 'new' }),
    })),
  });
  await bdc(own, 'drift old.jsonl --model m.bdc --size 30');
  t.regex((await bdc(own, 'drift m.bdc same.jsonl --tolerance 0.05')).stdout, /no clear change/);
  const { stdout } = await bdc(own, 'drift m.bdc new.jsonl --report r.html');
  for (const line of [
    /4 columns changed/,
    /\n +v +4 of its 4 numbers changed/,
    /key +missing in 0%, now 100% +size 1\.00/,
    /wait +missing in 0%, now 50%/,
    /seller +new values in/,
  ])
    t.regex(stdout, line);
  t.regex(readFileSync(join(own, 'r.html'), 'utf8'), /id="changes".*<b>v<\/b>: 4 of its 4 numbers/);
});
