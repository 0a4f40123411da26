import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { coreset } from 'bilateral-compression';
import { readDataset } from 'bilateral-compression/io';
import { folderWith } from '../io/files.mjs';
import { close, range } from '../support/numbers.mjs';
import { bdc, cellsOf, csvOf, start, TABLE, trees } from './bdc.mjs';

const { points, labels } = trees;
const LABELLED = '--label kind --ignore age --size 9';
const chosen = await coreset({ points, labels }, { size: 9 });
const expected = csvOf([
  [...TABLE[0], 'weight'],
  ...chosen.indices.map((row, i) => [...TABLE[row + 1], chosen.weights[i]]),
]);

/** What comes of a file from which every row is chosen. */
async function everyRow(text, flags = '', name = 'a.csv') {
  return (await bdc(folderWith({ [name]: text }), `coreset ${name} --quiet ${flags}`.trim()))
    .stdout;
}

test("prints the library's rows with every column, and scores them beside random rows", async (t) => {
  const folder = folderWith({ 'trees.csv': csvOf(TABLE) });
  const { stdout, stderr } = await bdc(folder, `coreset trees.csv ${LABELLED}`);
  t.is(stdout, expected);
  const { mmd, randomRows } = await chosen.evaluate({ points, labels });
  t.regex(stderr, new RegExp(`MMD\\) +${mmd.toPrecision(3)} +${randomRows.mmd.toPrecision(3)}`));
  t.regex(stderr, /rows: ended at step 9/);
});

test('standard input, several files and a stream give the same', async (t) => {
  const moved = (row) => [...row.slice(1), row[0]];
  const folder = folderWith({
    'a.csv': csvOf(TABLE.slice(0, 50)),
    'b.csv': csvOf([TABLE[0], ...TABLE.slice(50)].map(moved)).replaceAll(',', ';'),
  });
  for (const files of ['-', 'a.csv b.csv', 'a.csv b.csv --stream'])
    t.is(
      (await bdc(folder, `coreset ${files} ${LABELLED}`, { input: csvOf(TABLE) })).stdout,
      expected,
    );
});

test('a row keeps its digits, spaces and quotes, and a dropped row does not shift the others', async (t) => {
  const rows = ['007, 1.50 ,"a, ""b""\nc"', '8,,lost', '9,-2e3,"d"'];
  t.is(
    await everyRow(`id,x,Weight\r\n${rows.join('\r\n')}\r\n`, '--ignore id,weight --missing drop'),
    `id,x,Weight,weight.1\n${rows[0]},0.5\n${rows[2]},0.5\n`,
  );
});

test('the weight follows the delimiter and decimal mark, and a file with no header gets none', async (t) => {
  t.is(await everyRow('a;b\n1,5;2\n-3,25;4\n'), 'a;b;weight\n1,5;2;0,5\n-3,25;4;0,5\n');
  t.is(await everyRow('1.5\t2\n3.5\t4\n'), '1.5\t2\t0.5\n3.5\t4\t0.5\n');
  t.is(await everyRow('a,b,\n1,2,\n3,4,\n'), 'a,b,weight\n1,2,0.5\n3,4,0.5\n');
});

test('text that would run as a formula is made safe, once', async (t) => {
  t.is(
    await everyRow("x,=note\n-1.5e0,=1+1\n2,'@a\n3,b;=c\n4,-\n", '--ignore 2'),
    `x,'=note,weight\n-1.5e0,'=1+1,0.25\n2,'@a,0.25\n3,"b;=c",0.25\n4,-,0.25\n`,
  );
});

test('JSON Lines stay as they are, or become CSV if that is asked for', async (t) => {
  const text = '{"x": 1.0, "tag": {"a": "b"}}\n{"x": 2, "tag": {"a": "c"}}\n';
  t.is(await everyRow(text, '--ignore tag', 'a.jsonl'), text.replaceAll('}\n', ',"weight":0.5}\n'));
  const folder = folderWith({ 'a.jsonl': text });
  await bdc(folder, 'coreset a.jsonl --ignore tag --out few.csv');
  t.is(readFileSync(join(folder, 'few.csv'), 'utf8'), 'x,tag.a,weight\n1,b,0.5\n2,c,0.5\n');
});

test('writes NPY and JSON, and reads NPY with a second file', async (t) => {
  const folder = folderWith({ 'trees.csv': csvOf(TABLE) });
  const { stdout } = await bdc(folder, `coreset trees.csv ${LABELLED} --out few.npy --json`);
  t.like(JSON.parse(stdout), { indices: chosen.indices, weights: [...chosen.weights] });
  close(t, (await readDataset(join(folder, 'few.npy'))).points, chosen.points, 0);
  const again = cellsOf((await bdc(folder, 'coreset few.npy --labels-file few.labels.npy')).stdout);
  t.deepEqual(
    again.map((cells) => [...cells.slice(0, 4).map(Math.fround), cells[4]]),
    chosen.indices.map((row) => [...points[row], labels[row]]),
  );
  t.like(JSON.parse((await bdc(folder, `coreset trees.csv ${LABELLED} --json`)).stdout), {
    labels: chosen.labels,
    indices: chosen.indices,
  });
});

test('refuses to write over its input, or a kind of file that it cannot', async (t) => {
  const folder = folderWith({ 'a.csv': 'x\n1\n2\n' });
  const refusals = {
    '--out a.csv': /a\.csv/,
    '--out b.xls': /--out must be a path that ends in/,
    '--size 3': /--size must be a whole number from 1 to 2/,
  };
  for (const [flags, message] of Object.entries(refusals)) {
    const { code, stderr } = await start(folder, `coreset a.csv --quiet ${flags}`).ended;
    t.is(code, 1);
    t.regex(stderr, message);
  }
});

for (const mode of ['', ' --stream']) {
  test(`compress${mode} decodes real rows to their own values`, async (t) => {
    const rows = range(60).map((i) => [i / 4, (i * 37) % 101, 1.39 * (i % 3), `k${i % 2}`]);
    const folder = folderWith({
      'a.csv': csvOf([['a', 'b', 'c', 'k'], ...rows.slice(0, 25)]),
      'b.csv': csvOf([['a', 'b', 'c', 'k'], ...rows.slice(25)]),
    });
    const words = `compress a.csv b.csv --label k --size 8 --method rows --decoded --out -${mode}`;
    const [header, ...written] = cellsOf((await bdc(folder, words)).stdout);
    t.deepEqual(header, ['a', 'b', 'c', 'k', 'weight', 'index']);
    t.deepEqual(
      written.map((cells) => cells.slice(0, 4)),
      written.map((cells) => rows[cells[5]].map(String)),
    );
  });
}

test("the first file's columns lead, even if none of its rows is chosen", async (t) => {
  const folder = folderWith({ 'a.csv': 'a,b\n900,900\n', 'b.csv': 'B;A\n1;2\n1;3\n1;2\n1;4\n' });
  t.regex((await bdc(folder, 'coreset a.csv b.csv --size 1')).stdout, /^a,b,weight\n\d,1,1\n$/);
});

test('a list of any length keeps its items when it becomes CSV', async (t) => {
  const folder = folderWith({ 'a.jsonl': '{"x":1,"tags":["p"]}\n{"x":2,"tags":["q","r"]}\n' });
  await bdc(folder, 'coreset a.jsonl --out few.csv');
  t.is(
    readFileSync(join(folder, 'few.csv'), 'utf8'),
    'x,tags[0],weight\n1,p,0.5\n2,"[""q"",""r""]",0.5\n',
  );
});

test('--given finds the rows of an earlier output by their cells, in any format', async (t) => {
  // Each row has a twin that differs only in a column that is not used.
  const rows = TABLE.slice(1, 41).flatMap((row, i) =>
    ['a', '=b'].map((twin) => [`${twin}${i}`, ...row]),
  );
  const head = ['id', ...TABLE[0]];
  const folder = folderWith({
    'a.csv': csvOf([head, ...rows.slice(0, 30)]),
    'b.csv': csvOf([head, ...rows.slice(30)]),
  });
  const run = async (flags) =>
    (await bdc(folder, `coreset a.csv b.csv --ignore id --quiet ${flags}`)).stdout;
  const { indices } = JSON.parse(await run('--size 9 --json --out few.csv'));
  for (const [kind, flag] of [
    ['csv', ' --stream'],
    ['json', ''],
    ['parquet', ''],
  ]) {
    if (kind !== 'csv') await run(`--size 9 --out few.${kind}`);
    const more = JSON.parse(
      await run(`--size 12 --seed 5 --given few.${kind} --json --out more.csv${flag}`),
    );
    t.is(new Set([...more.indices, ...indices]).size, 12);
  }
  const { stderr, code } = await start(folder, 'coreset a.csv --given b.csv').ended;
  t.not(code, 0);
  t.regex(stderr, /b\.csv, line 2: no row of the data has these cells/);
});

test("--unbiased gives the library's unbiased rows", async (t) => {
  const folder = folderWith({ 'trees.csv': csvOf(TABLE) });
  const { stdout } = await bdc(
    folder,
    `coreset trees.csv ${LABELLED} --unbiased --json --out few.csv`,
  );
  t.deepEqual(
    JSON.parse(stdout).indices,
    (await coreset({ points, labels }, { size: 9, unbiased: true })).indices,
  );
});

test('--given takes rows whose gaps were filled in, and whose dates were respelt', async (t) => {
  const folder = folderWith({
    'a.csv': csvOf([
      ['when', 'x', 'y'],
      ...range(9).map((i) => [`2019-03-0${i + 1} 16:11:55`, i % 3, i % 2 ? 'old' : '']),
    ]),
    'few.csv': 'when,x,y\n2019-03-05T16:11:55.000Z,1.0,new\n2019-03-08T16:11:55Z,1,old\n',
  });
  const { stdout } = await bdc(
    folder,
    'coreset a.csv --ignore y --given few.csv --size 2 --json --out b.csv',
  );
  t.deepEqual(JSON.parse(stdout).indices, [4, 7]);
});

test('--given reads dates in the order that their column shows, and takes a corrected label', async (t) => {
  const days = range(366).map((i) => new Date(Date.UTC(2024, 0, 1 + i)));
  const tableOf = (spell) =>
    csvOf([['day', 'kind'], ...days.map((day, i) => [spell(day), 'ab'[i % 2]])]);
  const folder = folderWith({
    'iso.csv': tableOf((day) => day.toISOString().slice(0, 10)),
    'us.csv': tableOf((day) => day.toLocaleDateString('en-US', { timeZone: 'UTC' })),
    'shown.csv': 'day,kind\n3/12/2024,a\n3/17/2024,b\n',
    'unshown.csv': 'day,kind\n3/12/2024,b\n3/11/2024,a\n',
  });
  for (const [data, given, rows] of [
    ['iso', 'shown', [71, 76]],
    ['us', 'shown', [71, 76]],
    ['us', 'unshown', [70, 71]],
  ]) {
    const words = `coreset ${data}.csv --label kind --given ${given}.csv --size 2 --json --out b.csv`;
    t.deepEqual(JSON.parse((await bdc(folder, words)).stdout).indices, rows);
  }
});

test('CSV can be written as JSON Lines', async (t) => {
  const folder = folderWith({ 'a.csv': 'x,k\n1.5,p\n2,q\n' });
  await bdc(folder, 'coreset a.csv --size 2 --type k=category --out b.jsonl');
  t.is(
    readFileSync(join(folder, 'b.jsonl'), 'utf8'),
    '{"x":1.5,"k":"p","weight":0.5}\n{"x":2,"k":"q","weight":0.5}\n',
  );
});

test('--given takes an earlier NPY output, and says when cells do not tell rows apart', async (t) => {
  const rows = range(300).map((i) => [Math.sin(i), ['clay', 'sand', 'peat'][i % 3]]);
  const folder = folderWith({
    'a.csv': csvOf([['x', 'soil'], ...rows]),
    'reversed.csv': csvOf([['x', 'soil'], ...rows.toReversed()]),
    'soil.csv': 'soil\nclay\nsand\n',
    'x.csv': csvOf([['x'], [rows[7][0]]]),
  });
  const chosen = async (flags) => {
    const { stdout, stderr } = await bdc(folder, `coreset a.csv --json ${flags}`);
    return { ...JSON.parse(stdout), stderr };
  };
  const first = await chosen('--size 8 --unbiased --out f.npy');
  for (const given of ['f.npy', 'f.indices.npy']) {
    const { indices, stderr } = await chosen(`--size 12 --given ${given}`);
    t.notRegex(stderr, /other numbers/);
    t.true(first.indices.every((row) => indices.includes(row)));
  }
  const moved = await bdc(folder, 'coreset reversed.csv --size 12 --given f.npy');
  t.regex(moved.stderr, /other numbers at the given places/);
  t.regex((await chosen('--size 9 --given soil.csv')).stderr, /too few columns to tell 2 rows/);
  t.notRegex((await chosen('--size 9 --given x.csv')).stderr, /too few columns/);
});
