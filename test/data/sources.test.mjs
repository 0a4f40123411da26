import {
  dateDay,
  decimal,
  fixedSizeList,
  float32,
  int64,
  tableFromArrays,
} from '@uwdata/flechette';
import test from 'ava';
import { compress, coreset, fitAutoencoder, merge } from 'bilateral-compression';
import { range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { recordsOf } from '../support/tables.mjs';

const SMALL = { size: 12, dimensions: 2 };
const records = recordsOf(1, 200, ({ normals, below }, i) => ({
  price: below(400) / 4,
  count: below(9),
  day: new Date(Date.UTC(2026, 0, 1 + below(5))),
  v: normals(3).map(Math.fround),
  y: 'ab'[i % 2],
}));
const expected = await compress({ records, label: 'y' }, SMALL);

// As a driver may, it fills one object again and again.
async function* cursor() {
  const row = { v: [] };
  for (const { v, ...rest } of records) {
    row.v.splice(0, 3, ...v);
    yield Object.assign(await row, rest);
  }
}

test('an Arrow table gives what its rows do as objects', async (t) => {
  const columns = Object.keys(records[0]).map((name) => [
    name,
    records.map((record) => record[name]),
  ]);
  const types = {
    price: decimal(9, 2),
    count: int64(),
    day: dateDay(),
    v: fixedSizeList(float32(), 3),
  };
  const small = await compress({ records: tableFromArrays(columns, { types }), label: 'y' }, SMALL);
  t.deepEqual([small.schema, small.points], [expected.schema, expected.points]);
});

test('a cursor is read once, and each of its rows as it comes', async (t) => {
  t.deepEqual(await expected.encode(cursor()), await expected.encode(records));
  const few = await coreset({ records: cursor(), label: 'y' }, { size: 6 });
  t.deepEqual(
    few.records,
    few.indices.map((row) => records[row]),
  );
});

test("a cursor's own error is passed on, and one of no rows is refused", async (t) => {
  function* failing() {
    yield records[0];
    throw new Error('connection lost');
  }
  await t.throwsAsync(compress(failing()), { message: 'connection lost' });
  await refuses(t, compress([].values()), 'DATA', /at least one record/);
});

test('chunks of records have the columns that the whole table has', async (t) => {
  const chunks = () =>
    range(4).map((part) => ({ records: records.slice(50 * part, 50 * part + 50), label: 'y' }));
  t.deepEqual((await compress(chunks, SMALL)).schema, expected.schema);
});

test('a small batch is read at the call, so its objects may be reused', async (t) => {
  const row = structuredClone(records[0]);
  const pending = expected.encode([row]);
  Object.assign(row, { price: 1e6 }).v.fill(99);
  t.deepEqual(await pending, await expected.encode([records[0]]));
});

test('a model that is reused with another response gives that one, and a merge of the two names both', async (t) => {
  const both = records.map((record, i) => ({ ...record, z: 'cd'[Number(i % 3 === 0)] }));
  const autoencoder = await fitAutoencoder(
    { records: both, label: 'y', ignore: 'z' },
    { dimensions: 2 },
  );
  const [byY, byZ] = await Promise.all(
    ['y', 'z'].map((label) => compress({ records: both, label }, { size: 8, autoencoder })),
  );
  t.deepEqual(new Set((await byZ.toRecords()).map(({ z }) => z)), new Set(['c', 'd']));
  t.regex((await merge([byY, byZ])).notes.join(), /'z' in sets\[1\] is taken to be 'y'/);
});
