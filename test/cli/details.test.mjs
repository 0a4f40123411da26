import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { loadPredictor } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { folderWith } from '../io/files.mjs';
import { close } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { jsonlOf, recordsOf } from '../support/tables.mjs';
import { bdc, cellsOf, start } from './bdc.mjs';

const records = recordsOf(1, 400, ({ normal, below }) => {
  const [size, town] = [normal(), below(3)];
  return { floor_size: size, '<town>': 'abc'[town], y: 2 * size + town + normal() / 2 };
});
const folder = folderWith({
  'all.jsonl': jsonlOf(records),
  'new.csv': 'floorSize,<town>\n0.5,a\nunknown,b\n1,z\n',
});
const fitted = await bdc(folder, 'fit all.jsonl --target y --model m.bdc --report m.html --quiet');
const predictor = await loadPredictor(join(folder, 'm.bdc'));

test('fit, info and the report give the score and the importance', async (t) => {
  for (const { stdout } of [fitted, await bdc(folder, 'info m.bdc')])
    t.regex(
      stdout,
      /On 50 held-out rows, its root mean square error is 0\.\d+, .*\nIt goes by floor_size \d\d/,
    );
  t.like(JSON.parse((await bdc(folder, 'info m.bdc --json')).stdout), {
    score: predictor.score,
    importance: predictor.importance,
  });
  t.regex(
    readFileSync(join(folder, 'm.html'), 'utf8'),
    /On 50 held-out rows.*<th>floor_size<\/th>.*<th>&#60;town&#62;<\/th>/s,
  );
  t.regex(
    await renderReport(predictor, records),
    /On 400 given rows, its root mean square error is 0\.[45]/,
  );
  await refuses(t, renderReport(predictor, [{ floor_size: 1 }]), 'DATA', /must have targets/);
});

test('predict keeps its columns, and --details adds what predict gives in Node', async (t) => {
  const plain = await bdc(folder, 'predict m.bdc new.csv');
  t.regex(plain.stdout, /^mean,variance\n/);
  t.regex(plain.stderr, /'floor_size' cannot be read, and is taken as empty, in 1 row/);
  const [header, ...rows] = cellsOf((await bdc(folder, 'predict m.bdc new.csv --details')).stdout);
  t.is(header.join(), 'mean,variance,lower,upper,novelty,problems');
  t.deepEqual(
    rows.map((row) => row[5]),
    ['', 'unreadable: floor_size', 'new value: <town>'],
  );
  const { mean, variance, lower, upper, novelty } = await predictor.predict([
    { floor_size: 'unknown', '<town>': 'b' },
  ]);
  close(t, rows[1].slice(0, 5).map(Number), [
    ...[mean, variance, lower, upper].map(({ data }) => data[0]),
    novelty[0],
  ]);
  const kept = JSON.parse(
    (await bdc(folder, 'predict m.bdc new.csv --details --missing drop --json')).stdout,
  );
  t.like(kept, { indices: [0, 2], problems: ['', 'new value: <town>'] });
  t.regex(
    (await start(folder, 'predict m.bdc new.csv --strict').ended).stderr,
    /line 3.*'unknown' is not a number/,
  );
});

test('--bits makes smaller files', async (t) => {
  await bdc(folder, 'fit all.jsonl --target y --model small.bdc --bits 8 --quiet');
  t.true(statSync(join(folder, 'small.bdc')).size < 0.8 * statSync(join(folder, 'm.bdc')).size);
});
