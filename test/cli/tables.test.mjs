import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import test from 'ava';
import { compress, coreset, load } from 'bilateral-compression';
import { readTable } from 'bilateral-compression/io';
import { folderWith } from '../io/files.mjs';
import { close, range, rowsOf } from '../support/numbers.mjs';
import { bdc, cellsOf, csvOf, start } from './bdc.mjs';

const fixture = (name) => resolve('test/io/fixtures/tables', name);
const ORDERS = readFileSync(fixture('orders.csv'), 'utf8');
const folder = folderWith({ 'orders.csv': ORDERS });
const fitted = await bdc(
  folder,
  'compress orders.csv --label returned --size 20 --model m.bdc --out set.csv --decoded --quiet',
);

test('text, dates and gaps need no flags, and a few lines say how each column was taken', (t) => {
  t.regex(
    fitted.stderr,
    /^note: numbers: 'total'; whole numbers: 'items', 'rating'; categories: 'region'; dates: 'placed'\n/,
  );
  t.regex(fitted.stderr, /gaps .* in 'rating'\n.*not used: 'order' \(it is a key or free text\)/);
  const [header, ...rows] = cellsOf(readFileSync(join(folder, 'set.csv'), 'utf8'));
  t.is(header.join(), 'placed,region,items,total,rating,returned,weight');
  for (const row of rows)
    t.regex(row.join(), /^2026-\d\d-\d\d,(north|south|west),[1-5],[\d.]+,[1-5]?,(yes|no),0\.\d+$/);
});

test('the command, readTable and a stream of two files agree', async (t) => {
  const own = await load(join(folder, 'm.bdc'));
  const table = await readTable(fixture('orders.csv'), { label: 'returned' });
  const small = await compress(table, { size: 20, dimensions: 3 });
  t.deepEqual([small.schema, small.points], [own.schema, own.points]);
  const [header, ...rows] = cellsOf(ORDERS);
  const parts = folderWith({
    'a.csv': csvOf([header, ...rows.slice(0, 9)]),
    'b.csv': csvOf([header, ...rows.slice(9)]),
  });
  await bdc(parts, 'compress a.csv b.csv --stream --label returned --size 20 --model m.bdc');
  close(t, (await load(join(parts, 'm.bdc'))).points, own.points);
  t.like((await coreset(table, { size: 60 })).records[1], {
    order: 'A-1001',
    total: 3062.32,
    rating: null,
  });
});

test('the same table gives the same numbers, however it was saved', async (t) => {
  const [header, ...rows] = cellsOf(ORDERS);
  const respelt = (column, spell) =>
    csvOf([header, ...rows.map((row) => row.with(column, spell(row[column])))]);
  const others = folderWith({
    'money.csv': respelt(4, (total) => `"$${Number(total).toLocaleString('en-US')}"`),
    'days.csv': respelt(1, (day) => day.split('-').reverse().join('/')),
  });
  const numbersIn = async (path) => {
    const { columns, points } = await coreset(await readTable(path, { label: 'returned' }), {
      size: 60,
    });
    return rowsOf(points)
      .map((row) =>
        row
          .map((x, j) => `${columns[j]} ${x.toFixed(3)}`)
          .sort()
          .join(),
      )
      .sort();
  };
  const expected = await numbersIn(fixture('orders.csv'));
  const saved = [
    'orders.xlsx',
    'orders.feather',
    'orders.zip',
    'orders-records.json',
    'orders-columns.json',
    'orders-partitioned',
  ];
  for (const path of [...saved.map(fixture), join(others, 'money.csv'), join(others, 'days.csv')])
    t.deepEqual(await numbersIn(path), expected, path);
});

test('predict reads a raw file as the fit did, and scores itself if it has the response', async (t) => {
  const scored = JSON.parse((await bdc(folder, 'predict m.bdc orders.csv --json')).stdout);
  const truths = cellsOf(ORDERS)
    .slice(1)
    .map((row) => row[6]);
  close(t, scored.accuracy, truths.filter((label, i) => label === scored.labels[i]).length / 60);
  close(t, scored.baseline, truths.filter((label) => label === 'no').length / 60);
  const input = 'Rating,Total,items,region,placed\n,"$1,200.00",2,east,9 Feb 2026\n';
  const { stdout, stderr } = await bdc(folder, 'predict m.bdc -', { input });
  t.regex(stdout, /^label,p\(no\),p\(yes\)\n(yes|no),0\.\d+,0\.\d+\n$/);
  t.is(
    stderr,
    "note: 'region' has a value that the model has not seen in 1 row\nnote: 'rating' is empty in 1 row\n",
  );
});

test('a file of numbers is read as it always was, with notes for a counter and for amounts as labels', async (t) => {
  const rows = range(120).map((i) => [i + 1, (i * 7) % 11, Math.sin(i).toFixed(4)]);
  const numbers = folderWith({
    'n.csv': csvOf([['id', 'x', 'y'], ...rows]),
    'gap.csv': 'id,x\n4,\n',
  });
  const { stdout, stderr } = await bdc(
    numbers,
    'compress n.csv --target y --size 9 --decoded --out - --model m.bdc',
  );
  t.regex(stdout, /^id,x,y,weight\n\d+,\d+,/);
  t.regex(stderr, /'id' seems to count the rows.*use --ignore id/);
  t.regex(
    (await bdc(numbers, 'predict m.bdc n.csv')).stderr,
    /^rmse: .*\nalways guessing the mean: 0\.70/,
  );
  t.is(cellsOf((await bdc(numbers, 'predict m.bdc gap.csv')).stdout).length, 2);
  t.regex(
    (await start(numbers, 'predict m.bdc gap.csv --strict').ended).stderr,
    /the cell is empty/,
  );
  t.regex(
    (await start(numbers, 'compress n.csv --label y --size 9').ended).stderr,
    /different numbers.*use --target y/,
  );
});

test('one message has all that is wrong with a file, and flags that settle it', async (t) => {
  const odd = folderWith({
    'a.csv':
      'on,cost,n\n03/04/2026,"1,234",1\n05/04/2026,5,2\n7,8\n06/04/2026,7,3\n07/04/2026,9,3\n',
  });
  const { code, stderr } = await start(odd, 'compress a.csv').ended;
  t.is(code, 1);
  t.regex(
    stderr,
    /^bdc: a\.csv: line 4: it has 2 cells.*day or its month first.*mark thousands; use /,
  );
  const [, flags] = /; use (.*) \(or else/.exec(stderr);
  t.regex(
    (await bdc(odd, `compress a.csv ${flags} --type n=category`)).stdout,
    /^Compressed 4 x 5/,
  );
});

test("a coreset carries the columns that are not used, and real rows keep a table's own cells", async (t) => {
  const lines = ORDERS.trimEnd().split('\n');
  const { stdout } = await bdc(folder, 'coreset orders.csv --size 12');
  t.true(
    stdout
      .trimEnd()
      .split('\n')
      .every((line) => lines.includes(line.replace(/,[^,]*$/, ''))),
  );
  const real = await bdc(folder, 'compress orders.csv --size 5 --method herding --decoded --out -');
  for (const cells of cellsOf(real.stdout).slice(1))
    t.deepEqual(cells.slice(0, 6), lines[Number(cells[7]) + 1].split(',').slice(1));
});

test('a last row of totals is left out, with a note', async (t) => {
  const input = `${ORDERS}Total,,,180,99999,,\n`;
  const { stdout, stderr } = await bdc(folder, 'coreset - --size 3 --quiet --json', { input });
  t.regex(stderr, /left out 1 line of totals or remarks below the data, from line 62/);
  t.is(JSON.parse(stdout).data.rows, 60);
});

test('a model of decimal commas reads points between commas as decimals, and NA as a label gets a note', async (t) => {
  const own = folderWith({ 'eu.csv': 'x;town;k\n1,5;a;p\n12,25;b;NA\n2.000,5;a;p\n' });
  const { stderr } = await bdc(own, 'compress eu.csv --label k --model m.bdc');
  t.regex(stderr, /the label 'NA' is a class like any other.*--na NA/);
  const [point, comma] = await Promise.all(
    ['x,town\n12.326,a\n', 'x;town\n12,326;a\n'].map((input) =>
      bdc(own, 'encode m.bdc -', { input }),
    ),
  );
  t.is(point.stdout, comma.stdout);
});

test('a table of only text decodes to its labels, and a field may start late in a later file', async (t) => {
  const lines = (make) =>
    range(1300)
      .map((i) => JSON.stringify({ ...make(i), y: 'ab'[i % 2] }))
      .join('\n');
  const own = folderWith({
    'text.jsonl': lines((i) => ({ text: `order ${i} was ${i % 2 ? 'late' : 'fine'}` })),
    'a.jsonl': lines((i) => ({ x: i % 7 })),
    'b.jsonl': lines((i) => ({ x: i % 7, ...(i > 1200 && { coupon: i % 3 }) })),
  });
  const decoded = async (files) =>
    cellsOf((await bdc(own, `compress ${files} --label y --size 4 --decoded --out -`)).stdout);
  t.deepEqual(
    (await decoded('text.jsonl')).map(([y]) => y),
    ['y', 'a', 'a', 'b', 'b'],
  );
  t.deepEqual((await decoded('a.jsonl b.jsonl'))[0], ['x', 'coupon', 'y', 'weight']);
});

test("a note tells of a category that a shared autoencoder's table did not have", async (t) => {
  const csv = (soil) =>
    csvOf([['x', 'soil'], ...range(60).map((i) => [i % 7, i % 2 ? 'sand' : soil])]);
  const own = folderWith({ 'old.csv': csv('clay'), 'new.csv': csv('loam') });
  const first = await bdc(own, 'compress old.csv --size 6 --model m.bdc');
  const { stderr } = await bdc(own, 'compress new.csv --size 6 --autoencoder m.bdc');
  t.notRegex(first.stderr, /no column for/);
  t.regex(stderr, /no column for 'loam' in 'soil' \(line 2\), so it is taken as a gap/);
});

test("decode says when it brings values back within the model's ranges", async (t) => {
  const csv = (shift) =>
    csvOf([['x', 'soil'], ...range(60).map((i) => [shift + (i % 7), i % 2 ? 'sand' : 'clay'])]);
  const own = folderWith({ 'old.csv': csv(0), 'new.csv': csv(20) });
  await bdc(own, 'compress old.csv --size 6 --autoencoder none --model m.bdc');
  for (const [file, isFar] of Object.entries({ 'old.csv': false, 'new.csv': true })) {
    await bdc(own, `encode m.bdc ${file} --out z.csv`);
    t.is(
      /values of 'x' lie far outside/.test((await bdc(own, 'decode m.bdc z.csv')).stderr),
      isFar,
    );
  }
});

test('a table from a file takes options as records do', async (t) => {
  const path = join(folderWith({ 'a.csv': 'x,y,k\n1,5,a\n2,3,b\n4,9,a\n' }), 'a.csv');
  const named = await compress(await readTable(path, { label: 'k' }), { size: 2 });
  for (const read of [{}, { target: 'y' }]) {
    const small = await compress({ records: await readTable(path, read), label: 'k' }, { size: 2 });
    t.deepEqual([small.schema, small.points], [named.schema, named.points]);
  }
});
