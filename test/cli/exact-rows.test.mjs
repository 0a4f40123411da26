import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tableFromIPC } from '@uwdata/flechette';
import test from 'ava';
import { coreset } from 'bilateral-compression';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { awkwardPath, folderWith, readCells, tableBytes, tablePath } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { bdc } from './bdc.mjs';

// Every row is chosen.
async function written(paths, out, ...flags) {
  const folder = folderWith();
  await bdc(folder, ['coreset', ...[paths].flat(), '--quiet', '--out', out, ...flags]);
  return readFileSync(join(folder, out));
}

async function parquetOf(bytes) {
  const file = new Uint8Array(bytes).buffer;
  const metadata = parquetMetadata(file);
  // Without its scale, a decimal is its bytes.
  const schema = metadata.schema.map((own) =>
    own.converted_type === 'DECIMAL' ? { ...own, converted_type: undefined } : own,
  );
  const parsers = { timestampFromNanoseconds: (nanos) => nanos };
  const rows = await parquetReadObjects({
    file,
    metadata: { ...metadata, schema },
    utf8: false,
    parsers,
  });
  const arrow = metadata.key_value_metadata?.find(({ key }) => key === 'ARROW:schema');
  return {
    rows,
    schema: metadata.schema,
    arrow: arrow && tableFromIPC(Buffer.from(arrow.value, 'base64')).schema.fields,
  };
}

const without = (rows, ...keys) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).filter(([key]) => !keys.includes(key))));
const typesIn = (schema) =>
  schema
    .slice(1)
    .map(({ name, type, converted_type, scale, logical_type }) => [
      name,
      type,
      converted_type ?? logical_type,
      scale,
    ]);

for (const path of [tablePath('stored.parquet'), awkwardPath('typed.parquet')])
  test(`Parquet keeps its types and values: ${path.split(/[\\/]/).at(-1)}`, async (t) => {
    const [given, made] = await Promise.all(
      [readFileSync(path), await written(path, 'o.parquet')].map(parquetOf),
    );
    t.deepEqual(without(made.rows, 'weight'), given.rows);
    t.deepEqual(typesIn(made.schema).slice(0, -1), typesIn(given.schema));
    t.deepEqual(made.arrow.slice(0, -1), given.arrow);
  });

test('Arrow and old Parquet give the values that pyarrow writes to Parquet today', async (t) => {
  const expected = await parquetOf(tableBytes('stored.parquet'));
  const [arrow, old] = await Promise.all(
    ['stored.arrow', 'stored-old.parquet'].map(async (name) =>
      parquetOf(await written(tablePath(name), 'o.parquet')),
    ),
  );
  t.deepEqual(without(old.rows, 'weight'), expected.rows);
  // Arrow's decimals are wider.
  t.deepEqual(without(arrow.rows, 'weight', 'money'), without(expected.rows, 'money'));
  t.deepEqual(arrow.rows[0].money.subarray(-11), expected.rows[0].money);
  t.is(arrow.arrow.find(({ name }) => name === 'seen').type.timezone, 'Europe/Paris');
});

test('JSON from Parquet or Arrow has every digit, byte and list', async (t) => {
  const expected =
    '{"x":0.25,"small":201,"huge":18446744073709551614,"money":-1234567890123456788.01,"day":"1960-01-02",' +
    '"seen":"1913-12-31T23:59:59.876543212Z","clock":"01:00:00","kind":"b","bytes":"YWJj","pair":[1,1.5],"lists":[[1,null]],' +
    '"nest":{"p":null},"map":{"5":"a"}';
  for (const name of ['stored.parquet', 'stored.arrow']) {
    const lines = String(await written(tablePath(name), 'o.jsonl')).split('\n');
    t.is(lines[1].split(',"weight":')[0], expected);
  }
});

test('CSV has bytes in base64, and decimals and instants in full', async (t) => {
  const lines = String(await written(tablePath('stored.parquet'), 'o.csv')).split('\n');
  t.regex(
    lines[1],
    /^0,200,18446744073709551615,-1234567890123456789\.01,.*:59\.876543211Z,00:00:00,a,\/wAA,/,
  );
});

test('ids past 2^53 in JSON keep their digits in every kind of file', async (t) => {
  const [path, ids] = [
    awkwardPath('big-ids.json'),
    range(60).map((i) => 2n ** 53n + BigInt(1 + 2 * i)),
  ];
  for (const out of ['o.csv', 'o.json', 'o.jsonl'])
    t.deepEqual(
      String(await written(path, out))
        .match(/(?<![\d.])9007\d{12}/g)
        .map(BigInt),
      ids,
    );
  t.deepEqual(
    (await parquetOf(await written(path, 'o.parquet'))).rows.map(({ id }) => id),
    ids,
  );
});

test('text in JSON that looks like a number stays text, and nested records stay nested', async (t) => {
  const records = [
    { version: '1.10', size: { weight: 2 }, tags: ['a'] },
    { version: '1.1', size: { weight: 3 }, tags: [] },
  ];
  const path = join(folderWith({ 'a.json': JSON.stringify(records, null, 2) }), 'a.json');
  t.deepEqual(without(JSON.parse(await written(path, 'o.json')), 'weight'), records);
  t.deepEqual(
    (await parquetOf(await written(path, 'o.parquet'))).rows.map(({ version }) => version),
    ['1.10', '1.1'],
  );
});

test("a folder's partitions and a second file's labels follow the stored columns", async (t) => {
  const bytes = tableBytes('stored.parquet');
  const folder = folderWith({
    'all/year=2025/a.parquet': bytes,
    'all/year=2026/a.parquet': bytes,
    'y.csv': `y\n${'cat\ndog\n'.repeat(12)}`,
  });
  const made = await parquetOf(
    await written(join(folder, 'all'), 'o.parquet', '--labels-file', join(folder, 'y.csv')),
  );
  const { rows } = await parquetOf(bytes);
  t.deepEqual(
    without(made.rows, 'weight'),
    range(24).map((i) => ({
      ...rows[i % 12],
      year: i < 12 ? 2025n : 2026n,
      y: i % 2 ? 'dog' : 'cat',
    })),
  );
});

test("Parquet's durations are durations, and are written with their units", async (t) => {
  const lines = String(await written(tablePath('waits.parquet'), 'a.csv')).split('\n');
  t.deepEqual(
    lines.slice(1, 4).map((line) => line.split(',')[0].replace("'", '')),
    ['0 days 00:17:00', '-0 days 00:00:00.000000001', '1 days 02:00:00.0000005'],
  );
  const { schema } = await coreset((await readCells(tablePath('waits.parquet'))).table, {
    size: 1,
  });
  t.like(schema[0], { name: 'wait', type: 'duration' });
});
