import { join } from 'node:path';
import test from 'ava';
import { compress, fitPredictor, loadPredictor } from 'bilateral-compression';
import { bdc } from '../cli/bdc.mjs';
import { folderWith } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { accuracyOn, jsonlOf, recordsOf } from '../support/tables.mjs';

const [HOUR, DAY] = [3_600_000, 86_400_000];
const instant = ({ below }) => new Date(Date.UTC(2023, 0, 1) + below(3 * 365 * 24) * HOUR);
const sentence = ({ below }, word) => [...range(6).map(() => `w${below(300)}`), word].join(' ');

const TABLES = {
  weekday: (draw) => ((when) => ({ when, y: when.getUTCDay() % 6 === 0 }))(instant(draw)),
  hour: (draw) => ((when) => ({ when: when.toJSON(), y: (when % DAY) / HOUR < 6 }))(instant(draw)),
  season: (draw) => ((when) => ({ when, y: (when.getUTCMonth() + 1) % 12 < 3 }))(instant(draw)),
  'level of a large category': ({ below }) =>
    ((shop) => ({ shop: `s${shop}`, y: shop % 2 === 0 }))(below(250)),
  word: (draw) => ((y) => ({ text: sentence(draw, y ? 'Refund!' : ''), y }))(draw.below(3) === 0),
};
const withNoise = (make) => (draw) => ({ x: draw.normal(), ...make(draw) });

for (const [name, make] of Object.entries(TABLES))
  test(`a response that follows a ${name} is learned, and still known once saved`, async (t) => {
    const predictor = await fitPredictor(
      { records: recordsOf(1, 1500, withNoise(make)), label: 'y' },
      { size: 40 },
    );
    t.true(
      (await accuracyOn(
        await loadPredictor(await predictor.toBytes()),
        recordsOf(2, 400, withNoise(make)),
      )) > 0.95,
    );
  });

const everything = (draw) => ({
  x: draw.normal(),
  ...TABLES.weekday(draw),
  ...TABLES['level of a large category'](draw),
  ...TABLES.word(draw),
});

test('columns that say nothing of the response derive nothing', async (t) => {
  const records = recordsOf(1, 1500, everything).map((record) => ({ ...record, y: record.x > 0 }));
  const options = { size: 10, dimensions: 2 };
  const [labelled, bare] = [
    await compress({ records, label: 'y' }, options),
    await compress({ records, ignore: 'y' }, options),
  ];
  t.deepEqual(labelled.columns, bare.columns);
});

test('derived columns come last, and are in neither the schema nor the records', async (t) => {
  const small = await compress(
    { records: recordsOf(1, 800, withNoise(TABLES.weekday)), label: 'y' },
    { size: 10 },
  );
  t.true(small.columns.length > 2);
  t.deepEqual(small.columns.slice(0, 2), ['x', 'when']);
  t.deepEqual(
    small.schema.map(({ name }) => name),
    ['x', 'when', 'y'],
  );
  t.deepEqual(Object.keys((await small.toRecords())[0]), ['x', 'when', 'y']);
});

test('the command derives from streamed files too, and keeps its width and columns', async (t) => {
  const part = (seed) => recordsOf(seed, 700, everything);
  const folder = folderWith({ 'a.jsonl': jsonlOf(part(1)), 'b.jsonl': jsonlOf(part(2)) });
  await bdc(folder, 'fit a.jsonl b.jsonl --stream --label y --size 40 --model p.bdc');
  t.true((await accuracyOn(await loadPredictor(join(folder, 'p.bdc')), part(3))) > 0.95);
  const outputOf = async (flags) =>
    (await bdc(folder, `compress a.jsonl --size 9 --out - ${flags}`)).stdout.split('\n')[0];
  t.is(await outputOf('--label y'), (await outputOf('--ignore y')).replace('weight', 'y,weight'));
  t.is(await outputOf('--label y --decoded'), 'x,when,shop,y,weight');
});
