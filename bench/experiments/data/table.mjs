import { readFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { Random } from '../library.mjs';
import { select, split } from './rows.mjs';

/**
 * A CSV of numbers, gzipped or not, with no header and the response last. Every tenth row is held
 * out, unless `testRows` asks for that many at random, and at most `trainRows` of the rest are kept.
 */
export async function readTable(path, { testRows, trainRows = Infinity, field = 'targets' } = {}) {
  const bytes = await readFile(path);
  const rows = parse(path.endsWith('.gz') ? gunzipSync(bytes) : bytes).map((cells) =>
    Float64Array.from(cells, (cell) => (cell.trim() ? Number(cell) : NaN)),
  );
  const bad = rows.findIndex((row) => !row.every(Number.isFinite));
  if (bad >= 0) throw new Error(`line ${bad + 1} of ${path} holds something other than numbers`);

  const random = new Random(0, 'table');
  const held = testRows && new Set(random.subset(rows.length, testRows));
  const { train, test } = split(
    { points: rows.map((row) => row.subarray(0, -1)), [field]: rows.map((row) => row.at(-1)) },
    (row) => (held ? held.has(row) : row % 10 === 0),
  );
  return { train: select(train, random.subset(train.points.length, trainRows)), test };
}
