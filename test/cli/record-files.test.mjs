import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { parquetReadObjects } from 'hyparquet';
import { outputsOf, writeOutputs } from '../../dist/cli/results/output.js';
import { folderWith, tablePath } from '../io/files.mjs';
import { bdc, start } from './bdc.mjs';

const fromJson = (path) => JSON.parse(readFileSync(path, 'utf8'));
const fromParquet = (path) =>
  parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer });

test('JSON and Parquet have the parts side by side, each with its type', async (t) => {
  const parts = [
    { key: 'points', names: ['z', 'index'], values: Float32Array.of(0.1, 2, 3, 4) },
    { key: 'labels', names: ['kind'], values: ['=a', '007'], flat: true },
    { key: 'indices', names: ['index'], values: [5, 6], flat: true },
  ];
  const [json, parquet] = ['a.json', 'a.parquet'].map((name) => join(folderWith(), name));
  for (const path of [json, parquet]) await writeOutputs(await outputsOf(path, parts));
  t.deepEqual(fromJson(json), [
    { z: 0.1, index: 2, kind: '=a', 'index.1': 5 },
    { z: 3, index: 4, kind: '007', 'index.1': 6 },
  ]);
  t.deepEqual(await fromParquet(parquet), [
    { z: Math.fround(0.1), index: 2, kind: '=a', 'index.1': 5n },
    { z: 3, index: 4, kind: '007', 'index.1': 6n },
  ]);
});

test('a coreset in JSON has every column, with numbers as numbers and identifiers as text', async (t) => {
  const folder = folderWith({ 'a.csv': 'id;x;paid;rating\n007;1,5;true;NA\n12;2;false;4\n' });
  await bdc(
    folder,
    'coreset a.csv --ignore id,paid,rating --size 2 --weights equal --out few.json',
  );
  t.deepEqual(fromJson(join(folder, 'few.json')), [
    { id: '007', x: 1.5, paid: true, rating: null, weight: 0.5 },
    { id: '12', x: 2, paid: false, rating: 4, weight: 0.5 },
  ]);
});

test('a coreset in Parquet keeps dates', async (t) => {
  const out = join(folderWith(), 'few.parquet');
  const flags = '--ignore day,time,kind,count --size 3 --weights equal --out'.split(' ');
  await bdc('.', ['coreset', tablePath('types.arrow'), ...flags, out]);
  t.like(await fromParquet(out), [
    { day: new Date('2026-01-05'), kind: 'é', count: 1n, price: 1.25 },
    { day: new Date('1969-12-31'), kind: '007', count: null, price: 2.5 },
  ]);
});

test('a folder can be streamed, and none of its files can be written over', async (t) => {
  const folder = folderWith();
  cpSync(tablePath('orders-partitioned'), join(folder, 'orders'), { recursive: true });
  const words =
    'coreset orders --stream --label returned --ignore order,placed,region,rating --size 6';
  await bdc(folder, `${words} --out few.json`);
  const all = fromJson(tablePath('orders-records.json'));
  const chosen = fromJson(join(folder, 'few.json'));
  t.is(chosen.length, 6);
  for (const record of chosen)
    t.like(
      record,
      all.find(({ order }) => order === record.order),
    );

  const { stderr } = await start(folder, `${words} --out orders/region=west/part-0.parquet`).ended;
  t.regex(stderr, /it is also an input/);
});
