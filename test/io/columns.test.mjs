import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { compress } from 'bilateral-compression';
import { readChunks, readDataset } from 'bilateral-compression/io';
import { range, rowsOf } from '../support/numbers.mjs';
import { fileWith, read } from './files.mjs';

const HOUSES =
  'id,area,town,price,w\na,10,Ayr,0.1,1\nb,,Bath,0.2,2\nc,40,,0.3,3\nd,99,Ayr,,4\ne,70,Ayr,0.5,5\n';
const ROLES = { ignore: 'id', oneHot: 'town', target: 'price', weight: 'w' };

test('drops incomplete rows, and says how many', async (t) => {
  const data = await read(HOUSES, { ...ROLES, missing: 'drop' });
  t.deepEqual(data.columns, ['area', 'town=Ayr', 'town=Bath']);
  t.deepEqual(data.rows.flat(), [10, 1, 0, 70, 1, 0]);
  t.deepEqual(data.targets, { data: Float64Array.of(0.1, 0.5), shape: [2, 1] });
  t.deepEqual(data.weights, Float64Array.of(1, 5));
  t.regex(data.notes, /dropped 3 incomplete rows of 5, the first at line 3/);
});

test('fills features with means, but never makes up a response', async (t) => {
  const data = await read(HOUSES, { ...ROLES, missing: 'mean' });
  t.deepEqual(data.rows.slice(1, 3).flat(), [40, 0, 1, 40, 2 / 3, 1 / 3].map(Math.fround));
  t.deepEqual([...data.weights], [1, 2, 3, 5]);
  t.regex(data.notes, /filled in means for 2 incomplete rows/);
  t.regex(data.notes, /dropped 1 incomplete row of 5, the first at line 5/);
});

test('a number can be made to mean missing', async (t) => {
  t.like(await read('{"a":-999}\n{"a":3}\n', { na: ['-999'], missing: 'mean' }), {
    rows: [[3], [3]],
  });
});

test('labels stay as typed, with a note where two look alike', async (t) => {
  const labels = ['007', '7', '1e3', 'NA', 'true', '__proto__', '1.0', '1'];
  const data = await read(`x,y\n${labels.map((label) => `5,${label}\n`).join('')}`, { label: 'y' });
  t.deepEqual(data.labels, labels);
  t.regex(data.notes, /'1.0', '1' are kept apart as classes/);
});

test("a model's columns give a new file the same one-hot columns", async (t) => {
  const columns = ['a=b', 'town=Ayr', 'town=x=y'];
  const data = await read('TOWN,extra,a=b\nx=y,0,1\nRye,0,2\nAYR,0,3\n', { columns });
  t.deepEqual(data.rows.flat(), [1, 0, 1, 2, 0, 0, 3, 1, 0]);
  t.regex(data.notes, /left out 'extra'/);
  t.regex(data.notes, /'Rye' in 'TOWN' \(line 3\), so it is all zeros/);
  t.regex(data.notes, /'AYR' .* taken for its like, 'Ayr'/);
});

test("a file with no names must have just a model's columns, in order", async (t) => {
  const columns = ['a', 'town=Ayr', 'town=Bath'];
  t.like(await read('1,Bath,9\n', { columns, ignore: -1 }), { rows: [[1, 0, 1]], columns });
  await t.throwsAsync(read('1,Bath,9,9\n', { columns }), {
    message: /4 columns have no names, and the model needs 2/,
  });
});

test('takes labels or targets from a second file, with or without its header', async (t) => {
  const points = '1,2\n3,4\n5,6\n';
  for (const labels of ['b\na\nb\n', 'class\nb\na\nb\n', ',class\n0,b\n1,a\n2,b\n'])
    t.like(await read(points, { labelsFile: fileWith(labels) }), { labels: ['b', 'a', 'b'] });
  const rooms = await read(points, { labelsFile: fileWith('Room 1\nRoom 2\nRoom 1\n') });
  t.deepEqual(rooms.labels, ['Room 1', 'Room 2', 'Room 1']);
  const series = await read(points, { labelsFile: fileWith('0\n7\n8\n9\n'), label: '0' });
  t.deepEqual(series.labels, ['7', '8', '9']);
  const { targets } = await read(points, { targetsFile: fileWith('u;v\n1,5;2\n3;4\n5;6\n') });
  t.deepEqual(targets, { data: Float64Array.of(1.5, 2, 3, 4, 5, 6), shape: [3, 2] });
  await t.throwsAsync(read(points, { labelsFile: fileWith('7\n8\n') }), {
    message: /it has 2 rows, but .* has 3 rows/,
  });
  await t.throwsAsync(read(points, { labelsFile: fileWith('7\n8\n9\n9\n') }), {
    message: /it has 4 rows/,
  });
});

test('a dropped row takes its label in the second file with it', async (t) => {
  const options = { labelsFile: fileWith('7\n8\n9\n'), missing: 'drop' };
  t.like(await read('a,b\n1,2\n3,\n5,6\n', options), { labels: ['7', '9'] });
});

test('tells when float32 blurs a column', async (t) => {
  const content = 'time\n1700000001\n1700000002\n';
  t.regex((await read(content)).notes, /float32 blurs the values of 'time'/);
  t.like(await read(content, { dtype: 'float64' }), {
    rows: [[1700000001], [1700000002]],
    notes: '',
  });
});

const mistakes = [
  [{ label: 'twon' }, /no column 'twon'; did you mean 'town'/],
  [{ label: 9 }, /no column 9; its columns are 'id', 'area'/],
  [{ lable: 'town' }, /did you mean 'label'/],
  [{ label: 'town', target: 'price' }, /labels or targets, not both/],
  [{ label: 'town', ignore: 3 }, /'town' is given two roles/],
  [{ ignore: [1, 2, 3, 4, 5] }, /no columns left/],
  [{ columns: ['area', 'rooms'] }, /lacks 'rooms', which the model needs/],
  [{ columns: ['area'], target: 'area' }, /the model needs 'area'/],
  [{ encoding: 'klingon' }, /encoding must be/],
];
for (const [options, message] of mistakes) {
  test(`refuses ${JSON.stringify(options)}`, async (t) => {
    await t.throwsAsync(read(HOUSES, options), { message });
  });
}

test('refuses a negative weight, too many categories, and nothing left', async (t) => {
  await t.throwsAsync(read('a,w\n1,-2\n', { weight: 'w' }), {
    message: /line 2, column 'w': the weight -2/,
  });
  await t.throwsAsync(read(`a\n${range(1001).join('\n')}`, { oneHot: 'a' }), {
    code: 'ERR_BDC_LIMIT',
  });
  await t.throwsAsync(read('a,b\n1,\n', { missing: 'drop' }), {
    message: /none of its rows is complete/,
  });
  await t.throwsAsync(read('a,b\n1,\n', { missing: 'mean' }), { message: /'b' has no values/ });
});

test('chunks share their columns and means, even with a category that comes last', async (t) => {
  const path = fileWith('a,b\n,x\n2,x\n4,x\n6,x\n8,y\n');
  const chunks = [];
  const options = { oneHot: 'b', missing: 'mean', chunkRows: 2, onNote() {} };
  for await (const { points, columns } of readChunks(path, options)) {
    t.deepEqual(columns, ['a', 'b=x', 'b=y']);
    chunks.push(rowsOf(points).flat());
  }
  t.deepEqual(chunks, [
    [5, 1, 0, 2, 1, 0],
    [4, 1, 0, 6, 1, 0],
    [8, 0, 1],
  ]);
});

test('joins chunks in order, for a file of more than one', async (t) => {
  const content = range(1100)
    .map((i) => `${`${i},`.repeat(999)}${-i - 1}\n`)
    .join('');
  const { points, targets } = await readDataset(fileWith(content), { target: -1 });
  t.deepEqual(points.shape, [1100, 999]);
  t.true(points.data.every((value, i) => value === Math.floor(i / 999)));
  t.deepEqual(
    [...targets.data],
    range(1100).map((i) => -i - 1),
  );
});

test('reads a URL or a stream into something that compress takes', async (t) => {
  const options = { ...ROLES, missing: 'mean', onNote() {} };
  const data = await readDataset(pathToFileURL(fileWith(HOUSES)), options);
  t.deepEqual(await readDataset(Readable.from([gzipSync(HOUSES)]), options), data);
  t.deepEqual((await compress(data, { size: 2 })).columns, ['area', 'town=Ayr', 'town=Bath']);
});

test('an abort stops a read, even of a stream that has stalled', async (t) => {
  const controller = new AbortController();
  const stalled = new PassThrough().once('resume', () => controller.abort(new Error('enough')));
  await t.throwsAsync(readDataset(stalled, { signal: controller.signal }), { message: 'enough' });
  await t.throwsAsync(read(HOUSES, { signal: controller.signal }), { message: 'enough' });
});

(existsSync('/proc/self/fd') ? test.serial : test.skip)(
  'closes its files after an error or an early end',
  async (t) => {
    const path = fileWith(gzipSync('a\n1\n2\nx\n'));
    await t.throwsAsync(readDataset(path));
    const before = readdirSync('/proc/self/fd').length;
    await t.throwsAsync(readDataset(path));
    for await (const chunk of readChunks(path, { chunkRows: 1 })) if (chunk) break;
    t.is(readdirSync('/proc/self/fd').length, before);
  },
);

const run = (script) => execFileSync(process.execPath, ['-e', script], { encoding: 'utf8' });

test('a note is a process warning unless onNote takes it', (t) => {
  const path = JSON.stringify(fileWith(',a\n0,1\n'));
  const listen =
    "process.removeAllListeners('warning').on('warning', (w) => console.log(w.message))";
  t.regex(run(`${listen}; require('bilateral-compression/io').readDataset(${path})`), /an index/);
});

test('the main entry loads no dependency, and the report only its own', (t) => {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const loadedBy = (entry) => {
    const paths = run(`require('${entry}'); console.log(Object.keys(require.cache).join())`);
    return Object.keys(dependencies).filter((name) => paths.includes(join('node_modules', name)));
  };
  t.deepEqual(loadedBy('bilateral-compression'), []);
  t.deepEqual(loadedBy('bilateral-compression/report'), []);
});

test("a model's column with = in its name is not taken for a category of a column of numbers", async (t) => {
  const columns = ['a', 'a=b'];
  t.deepEqual((await read('a=b,a\n1,2\n3,4\n', { columns })).rows, [
    [2, 1],
    [4, 3],
  ]);
  await t.throwsAsync(read('a,c\n1,2\n3,4\n', { columns }), { message: /it lacks 'a=b'/ });
});

test('a number that marks a gap does so however it is spelt', async (t) => {
  const table = 'a,b\n1.5,2\n-999.0,3\n-9.99e2,4\n-999,5\n';
  t.deepEqual((await read(table, { na: ['-999'], missing: 'drop' })).rows, [[1.5, 2]]);
  const kept = async (text, options) => (await read(text, { missing: 'drop', ...options })).rows;
  t.deepEqual(await kept('a,b\n0,1\n00,2\n', { na: ['00'] }), [[0, 1]]);
  t.deepEqual(await kept('a,b\nfalse,1\n0.0,2\n', { na: ['0'] }), [[0, 1]]);
  t.deepEqual(await kept('a;b\n9,500;1\n9.500;2\n', { na: ['9.500'], decimal: ',' }), [[9.5, 1]]);
});

test("header settles a second file's first line, but only if that is in doubt", async (t) => {
  const targetsOf = async (text, header) =>
    Array.from((await read('5\n6\n7\n', { header, targetsFile: fileWith(text) })).targets.data);
  t.deepEqual(await targetsOf('0,1,2\n3,4,5\n6,7,8\n', false), [0, 1, 2, 3, 4, 5, 6, 7, 8]);
  t.deepEqual(await targetsOf('y\n1\n2\n3\n', false), [1, 2, 3]);
  await t.throwsAsync(targetsOf('y\n1\n\n3\n'), { message: /empty lines are skipped/ });
});
