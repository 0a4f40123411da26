import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { coreset } from 'bilateral-compression';
import fc from 'fast-check';
import { parseJson } from '../../dist/io/formats/json/parse.js';
import { range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { awkwardPath, fileWith, folderWith, read, readCells, readPath, xlsxOf } from './files.mjs';

const cellsOf = (name, options) => readCells(awkwardPath(name), options);
const inText = (content, options, name = 'a.csv') => readCells(fileWith(content, name), options);
const thirds = (...values) => values.flatMap((value) => Array(20).fill(value));
const REGIONS = thirds('north', 'south', 'west');

test('each row of a sheet has the value of its merged cell', async (t) => {
  t.deepEqual((await cellsOf('merged.xlsx')).columns.region, REGIONS);
});

test("a spreadsheet's error is a gap, and not a class", async (t) => {
  t.deepEqual(
    (await cellsOf('errors.xlsx')).columns.region,
    REGIONS.map((region, i) => (i % 5 ? region : null)),
  );
});

test('characters past 16 bits come out of a sheet unchanged', async (t) => {
  t.deepEqual((await cellsOf('emoji.xlsx')).columns.region, thirds('😀', '𠮷田', 'é'));
});

test('formulas that were never calculated are refused, unless they are ignored', async (t) => {
  await refuses(
    t,
    cellsOf('uncalculated.xlsx'),
    'DATA',
    /formulas in 'total' were never calculated/,
  );
  t.is((await cellsOf('uncalculated.xlsx', { ignore: 'total' })).rows, 60);
  const rows = (value) =>
    range(3)
      .map((i) => `<row><c><v>${i}.5</v></c><c><f>A1</f><v>${value}</v></c></row>`)
      .join('');
  await refuses(t, read(xlsxOf(rows(''))), 'DATA', /never calculated/);
  t.deepEqual((await read(xlsxOf(rows('0')))).rows[2], [2.5, 0]);
});

test('the sheet that has a table is read, and not the cover', async (t) => {
  for (const options of [{ label: 'region' }, {}]) {
    const { columns, notes } = await cellsOf('cover.xlsx', options);
    t.deepEqual(columns.region, REGIONS);
    t.regex(notes, /only 'Sales' is read/);
  }
});

test('a first row with a word for its number is data', async (t) => {
  const { table, rows } = await cellsOf('first-row.csv');
  t.is(rows, 60);
  t.deepEqual((await coreset(table, { size: 60 })).records[0], {
    region: 'north',
    town: 'Leeds',
    price: null,
  });
});

test('an object of objects is read as pandas reads it, unless its types, its names or an option say otherwise', async (t) => {
  const guessed = await cellsOf('words.json');
  t.deepEqual([guessed.rows, guessed.table.names.length], [60, 5]);
  t.regex(guessed.notes, /outer keys are read as columns.*orient: 'index'/);
  t.like(await cellsOf('words.json', { orient: 'index' }), { rows: 5, notes: '' });
  t.like(await cellsOf('words.json', { target: 'word7' }), { rows: 5, notes: '' });
  const people = '{"ann":{"age":31,"town":"Ayr"},"bob":{"age":45,"town":"Ely"}}';
  t.deepEqual((await inText(people, {}, 'a.json')).columns, {
    age: [31, 45],
    town: ['Ayr', 'Ely'],
  });
});

test('a field that first appears far into a file is a column', async (t) => {
  const { columns, notes } = await cellsOf('late-field.jsonl');
  t.deepEqual(
    columns.coupon,
    range(1500).map((i) => (i < 1200 ? undefined : i % 4)),
  );
  t.is(notes, '');
  const named = await readPath(awkwardPath('late-field.jsonl'), {
    target: 'coupon',
    missing: 'drop',
  });
  t.is(named.rows.length, 300);
});

test("a test set's arrays are not features of the training set, however long they are", async (t) => {
  const { columns, notes } = await readPath(awkwardPath('splits.npz'), { label: 'y_train' });
  t.deepEqual(columns, ['x_train[0]', 'x_train[1]', 'x_train[2]']);
  t.regex(notes, /left out 'x_test', 'y_test'/);
  t.regex((await readPath(awkwardPath('splits.npz'))).notes, /seem to be of different splits/);
});

test('only the live rows of Delta Lake are read, and a log that cannot tell them is refused', async (t) => {
  const { columns, rows } = await cellsOf('delta');
  t.true(rows === 60 && columns.price.every((price) => price < 10));
  const changed = (change) => {
    const folder = folderWith();
    cpSync(awkwardPath('delta'), folder, { recursive: true });
    change((version) => join(folder, '_delta_log', `${String(version).padStart(20, '0')}.json`));
    return readCells(folder);
  };
  const deleting = '{"add":{"path":"part-1.parquet","deletionVector":{}}}';
  await refuses(
    t,
    changed((log) => rmSync(log(0))),
    'FILE_KIND',
    /Delta Lake's whose early log is gone/,
  );
  await refuses(
    t,
    changed((log) => writeFileSync(log(2), deleting)),
    'FILE_KIND',
    /deletion vectors/,
  );
  await refuses(
    t,
    changed((log) => writeFileSync(log(2), '{')),
    'FILE_KIND',
    /log cannot be read/,
  );
  await refuses(
    t,
    readCells(folderWith({ 'metadata/v1.metadata.json': '{}' })),
    'FILE_KIND',
    /Iceberg/,
  );
});

test("Spark's vectors, sparse or dense, are their numbers", async (t) => {
  const { rows } = await readPath(awkwardPath('spark-vectors.parquet'), { label: 'label' });
  t.deepEqual(
    rows.map((row) => [row.length, row.indexOf(1), row.findLastIndex(Boolean)]),
    range(60).map((i) => [6, i % 3, 3 + (i % 2)]),
  );
  const lines =
    '{"v":{"type":0,"size":3,"indices":[2],"values":[7]}}\n{"v":{"type":1,"values":[1,2,3]}}\n';
  t.deepEqual((await read(lines)).rows, [
    [0, 0, 7],
    [1, 2, 3],
  ]);
});

test('JSON keeps every digit of a whole number, and is otherwise what JavaScript reads', (t) => {
  const decoy = fc.constantFrom(
    '[12345678901234567890]',
    'a\\":12345678901234567',
    0.12345678901234566,
    1e300,
  );
  const sound = fc.property(
    fc.bigInt(-(10n ** 30n), 10n ** 30n),
    fc.oneof(decoy, fc.string(), fc.integer()),
    (whole, other) => {
      const expected = Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
      t.deepEqual(parseJson(`{"a": ${JSON.stringify(other)}, "b":[${whole}]}`), {
        a: other,
        b: [expected],
      });
    },
  );
  fc.assert(sound, { seed: 1, numRuns: 300 });
});

test('a few bytes that would make a vast table are refused', async (t) => {
  await refuses(t, read('1 1:2 999990:1\n0 2:1\n'), 'LIMIT', /index of 999990 but only 3 values/);
  for (const [open, close] of [
    ['[', ']'],
    ['{"a":', '}'],
  ])
    for (const name of ['a.json', 'a.jsonl'])
      await refuses(
        t,
        read(`${open.repeat(5000)}1${close.repeat(5000)}`, {}, name),
        'LIMIT',
        /depth of its JSON/,
      );
});

const sales = (rows) =>
  range(rows).map((i) => [['north', 'south'][i % 2], 1 + (i % 7), (i % 11) + 0.5]);
const csvOf = (rows, ...more) => ['region,units,price', ...rows, ...more, ''].join('\n');

test('totals and remarks under a table are left out, wherever its batches end', async (t) => {
  for (const count of [20, 199, 10_000, 10_480]) {
    const rows = sales(count);
    const [units, price] = [1, 2].map((j) => sum(rows.map((row) => row[j])));
    const footers = [
      ['Total,1,2'],
      [`,${units},${price}`],
      [`Gesamt,${units},`, '', 'Stand: Mai 2026,,'],
      ['Source: a survey, 2026', '* provisional,,'],
      [`(${count} rows)`],
    ];
    for (const footer of footers) {
      const { rows: found, notes } = await read(csvOf(rows, ...footer), { label: 'region' });
      t.is(found.length, count);
      t.regex(notes, new RegExp(`totals or remarks below the data, from line ${count + 2}`));
    }
  }
});

test('last rows that only look like totals or remarks are data', async (t) => {
  const files = [
    csvOf([...sales(20), 'Total,3,1', ...sales(20), 'Total,4,2']),
    csvOf([...sales(20), 'New York,,']),
    'text,label\nis it late,a\nwhere is it,b\nnot yet labelled,\n',
    'x,y\n1,1\n1,1\n2,2\n4,4\n8,8\n16,16\n',
  ];
  for (const file of files)
    t.like(await inText(file), { rows: file.split('\n').length - 2, notes: '' });
});

test('a second line of names is left out of a table, with a note', async (t) => {
  const survey = [
    'id,cycles,home',
    ',Answer,Answer',
    ...range(40).map((i) => [i, ['Yes', 'No'][i % 2], 'abc'[i % 3]]),
  ];
  const units = csvOf(['name,count,EUR', ...sales(40)]);
  const groups = `Shop,Sales,Sales\n${csvOf(sales(40))}`;
  for (const [file, first] of [
    [survey.join('\n'), 'id'],
    [units, 'region'],
    [groups, 'region'],
  ]) {
    const { table, notes } = await inText(file);
    t.deepEqual([table.rows, table.names[0]], [40, first]);
    t.regex(notes, /skipped 1 line above the data/);
  }
});

const SALES = range(60).map((i) => `${REGIONS[i]},${1 + (i % 7)},${10 + (i % 5)}`);

test('a copy of the header, and an average under a total, are left out with notes', async (t) => {
  const header = 'region,units,price';
  const lines = [
    header,
    ...SALES.slice(0, 25),
    header,
    ...SALES.slice(25),
    'Total,234,',
    'Average,3.9,12',
  ];
  const { columns, notes } = await inText(lines.join('\n'));
  t.deepEqual(columns.region, REGIONS);
  t.regex(notes, /1 line of column names among the data, from line 27\n.*2 lines of totals/);
});

test('a note tells of subtotals', async (t) => {
  const lines = [
    'region,units,price',
    ...SALES.toSpliced(40, 0, 'south Total,80,').toSpliced(20, 0, 'north Total,77,'),
  ];
  t.regex(
    (await inText(lines.join('\n'))).notes,
    /2 lines look like subtotals, as 'north Total' at line 22/,
  );
});

test('a name that is merged down through two rows of headings is a name in the lower one', async (t) => {
  const cell = (value, place) =>
    typeof value === 'number'
      ? `<c r="${place}"><v>${value}</v></c>`
      : `<c r="${place}" t="str"><v>${value}</v></c>`;
  const rows = [
    ['region', 'Sales'],
    [null, 'units', 'price'],
    ...range(30).map((i) => [REGIONS[2 * i], i % 7, i % 5]),
  ];
  const xml = rows.map(
    (row, i) =>
      `<row r="${i + 1}">${row.map((value, j) => (value === null ? '' : cell(value, 'ABC'[j] + (i + 1)))).join('')}</row>`,
  );
  const merges =
    '</sheetData><mergeCells><mergeCell ref="A1:A2"/><mergeCell ref="B1:C1"/></mergeCells><sheetData>';
  for (const header of [undefined, 2]) {
    const { columns } = await inText(xlsxOf(xml.join('') + merges), { header }, 'a.xlsx');
    t.deepEqual(Object.keys(columns), ['region', 'units', 'price']);
  }
});

test('an object of equally long lists has a row for each item', async (t) => {
  const lists = { units: [1, 2, 3], region: ['a', 'b', 'a'] };
  t.deepEqual((await inText(JSON.stringify(lists), {}, 'a.json')).columns, lists);
});
