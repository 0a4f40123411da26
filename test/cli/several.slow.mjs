import test from 'ava';
import { folderWith } from '../io/files.mjs';
import { close } from '../support/numbers.mjs';
import { bdc, cellsOf, start } from './bdc.mjs';

const folder = folderWith({
  'one.csv': 'x,soil,y,kind\n1,clay,10,oak\n,clay,20,oak\n3,loam,30,yew\n',
  'two.csv': 'kind,y,soil,x\nyew,40,sand,8\nash,50,,4\nash,60,clay,9\n',
  'header.csv': 'x,soil,y,kind\n',
  'nothing.csv': '',
  'unknown.csv': 'x,soil,y,kind\n7,,1,\n7,,2,\n',
  'loud.csv': 'KIND,Y,Soil,X\nyew,40,sand,8\n',
  'xk.csv': 'x,k\n1,1\n2,0\n',
  'kx.csv': 'k,x\n1,1\n0,2\n',
  'xyk.csv': 'x,y,k\n1,1,1\n',
  'xk.jsonl': '{"x":1,"k":1}\n',
  'bare.csv': '1,1\n2,0\n',
  'wide.csv': '1,1,1\n2,2,0\n',
});

for (const mode of ['', ' --stream']) {
  const rowsOf = async (files, missing) => {
    const flags = `--label kind --one-hot soil --missing ${missing} --autoencoder none --method random`;
    const { stdout, stderr } = await bdc(
      folder,
      `compress ${files} ${flags} --out - --decoded${mode}`,
    );
    const [names, ...rows] = cellsOf(stdout);
    return { names, stderr, rows: rows.sort((a, b) => a.at(-1) - b.at(-1)) };
  };
  const numbersOf = (rows) => rows.map((row) => row.slice(0, 5).map(Number));

  test(`files are matched by name, and share their categories and means${mode}`, async (t) => {
    const { names, rows } = await rowsOf('one.csv two.csv', 'mean');
    t.is(names.join(), 'x,soil=clay,soil=loam,soil=sand,y,kind,weight,index');
    close(t, numbersOf(rows), [
      [1, 1, 0, 0, 10],
      [5, 1, 0, 0, 20],
      [3, 0, 1, 0, 30],
      [8, 0, 0, 1, 40],
      [4, 0.6, 0.2, 0.2, 50],
      [9, 1, 0, 0, 60],
    ]);
    t.is(rows.map((row) => row[5]).join(), 'oak,oak,yew,yew,ash,ash');
  });

  test(`indices count through the files, dropped rows included${mode}`, async (t) => {
    const { rows } = await rowsOf('one.csv two.csv', 'drop');
    t.is(rows.map((row) => row.at(-1)).join(), '0,2,3,5');
    close(
      t,
      rows.map((row) => Number(row[4])),
      [10, 30, 40, 60],
    );
  });

  test(`files with no rows to give are passed over, and names may differ in case${mode}`, async (t) => {
    const files = 'header.csv one.csv nothing.csv unknown.csv loud.csv';
    const { names, rows, stderr } = await rowsOf(files, 'drop');
    t.is(names.join(), 'x,soil=clay,soil=loam,soil=sand,y,kind,weight,index');
    t.is(rows.map((row) => `${row.at(-1)} ${row[5]}`).join(), '0 oak,2 yew,5 yew');
    t.deepEqual(stderr.match(/\w+(?=\.csv: .*passed over)/g), ['header', 'nothing', 'unknown']);
  });
}

const refusals = {
  'xk.csv xyk.csv': "xyk.csv: it has 'y', which xk.csv lacks",
  'xyk.csv xk.csv': "xk.csv: it lacks 'y', which xyk.csv has",
  'xk.csv bare.csv': 'bare.csv: it does not name its columns, and xk.csv does',
  'bare.csv wide.csv': 'wide.csv: it has 3 columns for the points, and bare.csv has 2',
  'xk.csv kx.csv --label 2':
    "kx.csv: its responses or weights are in 'x', and those of xk.csv in 'k'",
  'xk.csv xk.jsonl --label k': 'xk.jsonl: its labels are numbers, and those of xk.csv are strings',
  'xk.csv kx.csv --one-hot 1': 'kx.csv: its one-hot columns are not those of xk.csv',
  'xk.csv kx.csv --labels-file bare.csv': 'the responses must be columns of each',
  'xk.csv kx.csv --model kx.csv': 'cannot write kx.csv: it is also an input',
  'header.csv nothing.csv': 'none of the files has a row of data',
  'unknown.csv header.csv --label kind --ignore soil --missing drop --strict':
    'none of the files has a complete row',
  'unknown.csv unknown.csv --ignore kind --one-hot soil --missing drop --strict':
    "'soil' has no values in any file",
  'xk.csv --label k --predictor p.bdc --size 10001': "a predictor's set is 10001, past the limit",
  '- --redis redis://127.0.0.1:1': 'workers cannot read standard input',
  '- --stream': 'none can be standard input',
};

test('files that do not mean the same are refused', async (t) => {
  for (const [words, message] of Object.entries(refusals)) {
    const { code, stderr } = await start(folder, `compress ${words}`).ended;
    t.is(code, 1, words);
    t.true(stderr.includes(message), stderr);
  }
});
