// The real packages whose tables the library knows only by their shape.
import { createRequire } from 'node:module';
import test from 'ava';
import { compress, coreset } from 'bilateral-compression';
import { tableBytes, tablePath } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { tool } from './project.mjs';

const require = createRequire(tool('index.js'));
const [arrow, polars, { DuckDBInstance }] = [
  'apache-arrow',
  'nodejs-polars',
  '@duckdb/node-api',
].map((name) => require(name));

const SMALL = { size: 12, dimensions: 2 };
const records = range(120).map((i) => ({
  price: ((i * 37) % 101) / 4,
  account: 2n ** 60n + BigInt(i % 3),
  day: new Date(Date.UTC(2026, 0, 1 + (i % 5))),
  v: [i % 7, (i % 11) / 2],
  parcel: { kilos: (i % 13) / 8 },
  y: 'ab'[i % 2],
}));
const expected = await compress({ records, label: 'y' }, SMALL);

async function agrees(t, table) {
  const small = await compress({ records: table, label: 'y' }, SMALL);
  t.deepEqual([small.schema, small.points], [expected.schema, expected.points]);
}

const vectorOf = (name, type) => [
  name,
  arrow.vectorFromArray(
    records.map((record) => record[name]),
    type,
  ),
];
const fieldOf = (name) => new arrow.Field(name, new arrow.Float64(), true);
const table = new arrow.Table(
  Object.fromEntries([
    vectorOf('price', new arrow.Float64()),
    vectorOf('account', new arrow.Int64()),
    vectorOf('day', new arrow.TimestampMillisecond()),
    vectorOf('v', new arrow.List(fieldOf('item'))),
    vectorOf('parcel', new arrow.Struct([fieldOf('kilos')])),
    vectorOf('y'),
  ]),
);

test('a table of apache-arrow gives what its rows do as objects', (t) => agrees(t, table));

test('so does a frame of polars', (t) =>
  agrees(t, polars.readIPC(Buffer.from(arrow.tableToIPC(table, 'file')))));

test("so do DuckDB's row objects, with their decimals, dates, arrays and structs", async (t) => {
  const connection = await (await DuckDBInstance.create()).connect();
  const reader = await connection.runAndReadAll(`
    SELECT (i * 37 % 101 / 4)::DECIMAL(9, 2) AS price, 1152921504606846976 + i % 3 AS account,
      DATE '2026-01-01' + (i % 5)::INTEGER AS day, [i % 7, i % 11 / 2]::FLOAT[2] AS v,
      {'kilos': i % 13 / 8} AS parcel, ['a', 'b'][1 + i % 2] AS y
    FROM range(120) AS numbers(i) ORDER BY i`);
  const rows = reader.getRowObjects();
  await agrees(t, rows);
  await agrees(t, rows.values());
  const few = await coreset(rows, { size: 3 });
  t.is(few.records[0], rows[few.indices[0]]);
});

test('a table of every type has the same columns through each of them', async (t) => {
  const connection = await (await DuckDBInstance.create()).connect();
  const reader = await connection.runAndReadAll('SELECT * FROM read_parquet($1)', [
    tablePath('stored.parquet'),
  ]);
  const wanted = {
    x: 'number',
    day: 'date',
    seen: 'date',
    clock: 'time',
    kind: 'category',
    bytes: 'ignored',
    'pair[0]': 'integer',
    'nest.p.q': 'integer',
  };
  for (const rows of [
    reader.getRowObjects(),
    polars.readParquet(tableBytes('stored.parquet')),
    arrow.tableFromIPC(polars.readIPC(tableBytes('stored.arrow')).writeIPC()),
  ]) {
    const { schema } = await coreset(rows, { size: 3 });
    t.like(Object.fromEntries(schema.map(({ name, type }) => [name, type])), wanted);
  }
});
