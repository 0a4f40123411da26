import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { range } from '../support/numbers.mjs';
import { fileWith, idxOf, npyOf, numpy, read } from './files.mjs';

for (const [name, { bytes, rows }] of Object.entries(numpy.numeric)) {
  test(`reads what NumPy wrote, gzipped or not: ${name}`, async (t) => {
    for (const content of [bytes, gzipSync(bytes)])
      t.deepEqual((await read(content, { dtype: 'float64' })).rows, rows);
  });
}

test('reads an array of many blocks in either order', async (t) => {
  const rows = range(50_000).map((i) => [i, -i, i / 2]);
  const byColumn = range(3).flatMap((j) => rows.map((row) => row[j]));
  const c = await read(npyOf('<f4', [50_000, 3], Float32Array.from(rows.flat())));
  const fortran = await read(npyOf('<f8', [50_000, 3], Float64Array.from(byColumn), 'True'));
  t.is(String(c.rows), String(rows));
  t.is(String(fortran.rows), String(rows));
});

test("reads labels from NumPy's arrays of text", async (t) => {
  const labelsOf = async ({ bytes }) =>
    (await read('5\n6\n', { labelsFile: fileWith(bytes) })).labels;
  t.deepEqual(await labelsOf(numpy.others.text), ['007', 'é😀']);
  t.deepEqual(await labelsOf(numpy.others.bytes), ['007', 'x']);
});

test('reads IDX of each type', async (t) => {
  const first = async (type, entries) => (await read(idxOf(type, [1, 1], entries))).rows[0][0];
  t.is(await first(0x08, [254]), 254);
  t.is(await first(0x09, [254]), -2);
  t.is(await first(0x0b, [1, 2]), 258);
  t.is(await first(0x0c, [255, 255, 255, 253]), -3);
  t.is(await first(0x0d, [0x3f, 0xc0, 0, 0]), 1.5);
  t.is(await first(0x0e, [0xc0, 0x04, 0, 0, 0, 0, 0, 0]), -2.5);
});

test('reads IDX images with their labels, as MNIST comes', async (t) => {
  const labelsFile = fileWith(gzipSync(idxOf(8, [2], [7, 3])));
  t.deepEqual(await read(gzipSync(idxOf(8, [2, 2, 2], range(8))), { labelsFile }), {
    rows: [range(4), range(8).slice(4)],
    labels: [7, 3],
    notes: '',
  });
});

const RECORDS = range(5).map((i) => ({ id: `r${i}`, v: [i, i / 2], n: i, kind: i % 2 }));
const EXPECTED = {
  rows: range(5).map((i) => [i, i / 2, i]),
  labels: [0, 1, 0, 1, 0],
  columns: ['v[0]', 'v[1]', 'n'],
  notes: '',
};
const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
const columnData = Object.keys(RECORDS[0]).map((name) => ({
  name,
  data: RECORDS.map((record) => record[name]),
}));
const parquet = Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 2 }));

for (const [format, content] of Object.entries({
  'JSON Lines': jsonLines(RECORDS),
  Parquet: parquet,
})) {
  test(`reads ${format} with a list column, gzipped or not`, async (t) => {
    for (const bytes of [content, gzipSync(content)])
      t.deepEqual(await read(bytes, { label: 'kind', ignore: 'id' }), EXPECTED);
  });
}

test("reads another writer's Parquet: Zstandard, decimals, nulls, structs and ragged lists", async (t) => {
  const content = readFileSync(new URL('./fixtures/duckdb.parquet', import.meta.url));
  const options = { label: 'meta.kind', ignore: ['tokens', 'meta.day'] };
  await t.throwsAsync(read(content, options), {
    message: /row 2, column 'count': the value is missing/,
  });
  const data = await read(content, { ...options, missing: 'mean' });
  t.deepEqual(data.rows, [
    [0.5, -1, 7, 1.25, 1],
    [1, -2, 7, 2.5, 2],
    [1.5, -3, 7, 3.75, 3],
  ]);
  t.deepEqual(data.labels, ['é', '007', 'é']);
  t.regex(data.notes, /column 1, an index/);
});

test('refuses a Parquet row group that would overflow the heap', (t) => {
  const data = new Int32Array(2_000_000);
  const options = {
    columnData: [{ name: 'a', data, type: 'INT32' }],
    rowGroupSize: data.length,
    statistics: false,
  };
  const path = JSON.stringify(fileWith(Buffer.from(parquetWriteBuffer(options))));
  const script = `require('bilateral-compression/io').readDataset(${path}).catch((e) => console.log(e.message))`;
  const printed = execFileSync(process.execPath, ['--max-old-space-size=32', '-e', script]);
  t.regex(String(printed), /row group of 2000000 values is too big/);
});

test('JSON Lines may have keys in any order, nested objects and lists, or bare lists', async (t) => {
  const nested = '{"a":{"b":1},"c":[[2],[3]]}\r\n\r\n{"c":[[5],[6]],"a":{"b":4}}';
  const rows = [range(4).slice(1), range(7).slice(4)];
  t.like(await read(`\ufeff${nested}`), { rows, columns: ['a.b', 'c[0]', 'c[1]'] });
  t.deepEqual(await read(jsonLines(rows)), { rows, notes: '' });
});

test('tells of text read as numbers, and of a field that turns up late', async (t) => {
  const records = [...range(1000).map(() => ({ a: '1.5', b: true })), { a: 2, b: false, c: 3 }];
  const { rows, notes } = await read(jsonLines(records));
  t.deepEqual(rows.slice(-2).flat(), [1.5, 1, 2, 0]);
  t.regex(notes, /'a' holds numbers as text/);
  t.regex(notes, /'b' holds true and false/);
  t.regex(notes, /left out 'c', which first appears at line 1001/);
});

const floats = Float32Array.of(1, 2, 3, 4);
const [DATA, KIND, LIMIT] = ['DATA', 'FILE_KIND', 'LIMIT'];
const [TRUNCATED, CORRUPT] = ['FILE_TRUNCATED', 'FILE_CORRUPT'];
const refusals = {
  'a list of another length': [
    '{"v":[1,2]}\n{"v":[3]}',
    DATA,
    /line 2: 'v' has 1 item, where its column has lists of 2/,
  ],
  "Python's NaN": ['{"v":[1,NaN]}', DATA, /line 1, column 'v\[1\]': the value is missing/],
  'a line that is not JSON': ['{"v":1}\n{"v":', DATA, /line 2 is not one whole JSON value/],
  'an array of records on each line': ['[{"v":1}]\n[{"v":2}]', DATA, /one record on each line/],
  'NaN in an array': [
    npyOf('<f4', [2, 1], Float32Array.of(1, NaN)),
    DATA,
    /row 2, column 1: the value is missing/,
  ],
  'an array with no rows': [npyOf('<f4', [0, 4], new Float32Array()), DATA, /no rows/],
  'a structured array': [numpy.others.structured.bytes, KIND, /structured array.*astype/],
  'an array of dates': [numpy.others.dates.bytes, KIND, /type '<M8\[D\]'/],
  'an array that is cut short': [
    npyOf('<f4', [3, 2], floats),
    TRUNCATED,
    /ends before the 3 x 2 array/,
  ],
  'a Fortran array that is cut short': [
    npyOf('<f4', [3, 2], floats, 'True'),
    TRUNCATED,
    /ends before/,
  ],
  'bytes after an array': [npyOf('<f4', [1, 2], floats), CORRUPT, /goes on after the 1 x 2 array/],
  'a header that claims terabytes': [
    idxOf(8, [2 ** 32 - 1, 1000], range(9)),
    TRUNCATED,
    /ends before/,
  ],
  'too many columns': [
    idxOf(8, [1, 2000, 2000], []),
    LIMIT,
    /columns is past the limit of 1000000/,
  ],
  'too long a row': [npyOf('<U99999999', [1], floats), LIMIT, /size of a row/],
  'too long a header': [
    Buffer.from('\x93NUMPY\x02\0\xff\xff\xff\xff', 'latin1'),
    LIMIT,
    /length of its header/,
  ],
  'too long a line': [
    gzipSync(Buffer.alloc(2 ** 26 + 1, '1'), { level: 1 }),
    LIMIT,
    /length of line 1/,
  ],
  'gzip that is cut short': [
    gzipSync('a\n1\n').subarray(0, -4),
    TRUNCATED,
    /gzip data is cut short/,
  ],
  'damaged gzip': [gzipSync('a\n1\n').fill(0, 16, 19), CORRUPT, /gzip data is damaged/],
  'Parquet that is cut short': [parquet.subarray(0, -9), CORRUPT, /Parquet data is cut short/],
  'an old workbook': [Buffer.from('d0cf11e0', 'hex'), KIND, /Excel workbook that is .xls/],
  'other bytes': [Buffer.from(range(256)), KIND, /no known format/],
};
for (const [what, [content, code, message]] of Object.entries(refusals)) {
  test(`refuses ${what}`, async (t) => {
    await t.throwsAsync(read(content), { code: `ERR_BDC_${code}`, message });
  });
}
