import test from 'ava';
import {
  compress,
  coreset,
  fitAutoencoder,
  fitPredictor,
  load,
  loadPredictor,
} from 'bilateral-compression';
import { close, mean, range, rowsOf, sum, transpose } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { tableOf } from '../support/tables.mjs';

const REGIONS = ['north', 'south', 'west'];
const dayOf = (i) => new Date(Date.UTC(2026, 0, 1 + ((37 * i) % 90)));
const ordersOf = (seed, rows) =>
  tableOf(seed, rows, 'labels', ({ normal, uniform }, i) => {
    const [region, total] = [REGIONS[Math.floor(3 * uniform())], Math.exp(4 + normal() / 2)];
    const rating = uniform() < 0.2 ? null : 1 + Math.floor(5 * uniform());
    const returned = region === 'west' && total > 40 ? 'yes' : 'no';
    return [
      {
        row: i + 1,
        key: `A-${i}`,
        placed: dayOf(i).toJSON().slice(0, 10),
        region,
        total,
        rating,
        gift: uniform() < 0.3,
        blank: '',
        returned,
      },
    ];
  }).points;

const records = ordersOf(1, 600);
const small = await compress({ records, label: 'returned' }, { size: 60 });

const UNSCALED = { autoencoder: 'none', scaling: 'none' };
/** The numbers that a column's cells become. */
async function numbersOf(cells, options) {
  const table = { records: cells.map((x) => ({ x })), ...options };
  return rowsOf(await (await fitAutoencoder(table, UNSCALED)).encode(table));
}

test('each column gets its type, and one that is not used says why', (t) => {
  t.deepEqual(small.schema, [
    { name: 'row', type: 'ignored', reason: 'it counts the rows' },
    { name: 'key', type: 'ignored', reason: 'it is a key or free text' },
    { name: 'placed', type: 'date' },
    { name: 'region', type: 'category' },
    { name: 'total', type: 'number' },
    { name: 'rating', type: 'integer' },
    { name: 'gift', type: 'boolean' },
    { name: 'blank', type: 'ignored', reason: 'it is empty' },
    { name: 'returned', type: 'category', role: 'label' },
  ]);
});

test('a saved model predicts from raw records, with gaps, other keys and new categories', async (t) => {
  const fitted = await fitPredictor(await load(await small.toBytes()), { refineOn: records });
  const predictor = await loadPredictor(await fitted.toBytes());
  const fresh = ordersOf(2, 300);
  const { labels } = await predictor.predict(fresh);
  t.true(mean(fresh.map(({ returned }, i) => Number(returned === labels[i]))) > 0.93);
  const odd = [
    { Region: ' WEST', total: '$90.00', extra: 1 },
    { Region: 'south', total: 90 },
    { Region: 'east' },
  ];
  const guesses = await predictor.predict(odd);
  t.deepEqual(guesses.labels.slice(0, 2), ['yes', 'no']);
  t.true(guesses.probabilities.data.every(Number.isFinite));
  await refuses(
    t,
    predictor.predict([{ total: 'lots' }], { strict: true }),
    'DATA',
    /row 0, column 'total': 'lots' is not a number/,
  );
  await refuses(t, predictor.predict([{ totl: 3 }]), 'DATA', /lacks 'placed', 'region'/);
});

test('decoded records are valid, keep the shares of the categories, and beat random rows', async (t) => {
  const decoded = await small.toRecords();
  const totals = records.map(({ total }) => total);
  t.deepEqual(Object.keys(decoded[0]), ['placed', 'region', 'total', 'rating', 'gift', 'returned']);
  for (const { placed, region, total, rating, gift } of decoded) {
    t.regex(placed, /^2026-0[1-3]-\d\d$/);
    t.true(
      REGIONS.includes(region) &&
        typeof gift === 'boolean' &&
        [null, 1, 2, 3, 4, 5].includes(rating),
    );
    t.true(total >= Math.min(...totals) && total <= Math.max(...totals));
  }
  for (const name of REGIONS) {
    const share = sum(small.weights.filter((_, i) => decoded[i].region === name));
    close(t, share, mean(records.map(({ region }) => Number(region === name))), 0.05, 1);
  }
  const { dmmd, randomRows } = await small.evaluate(records);
  t.true(dmmd < 0.7 * randomRows.dmmd);
});

test('money, percentages and either decimal mark are numbers', async (t) => {
  const spellings = [
    ['$3,527.00', '$12', '-$0.50'],
    ['3 527,0', '12', '-0,5'],
    ['3.527,00 €', '12 €', '-0,50 €'],
    ['3527%', '12%', '-0.5%'],
  ];
  for (const cells of spellings) t.deepEqual(await numbersOf(cells), [[3527], [12], [-0.5]]);
});

test('dates in any one spelling are the same days', async (t) => {
  const spellings = [
    ['2026-01-05', '2026-03-22', '2026-02-01T12:00:00Z'],
    ['05/01/2026', '22/03/2026', '01/02/2026 12:00'],
    ['1/5/26', '3/22/26', '2/1/26 12:00 PM'],
    ['05.01.2026', '22.03.2026', '01.02.2026 14:00+02:00'],
    ['Jan 5, 2026', 'Sunday, March 22nd, 2026', '1-Feb-26 12:00:00'],
    [new Date('2026-01-05'), new Date('2026-03-22'), new Date('2026-02-01T12:00Z')],
  ];
  for (const cells of spellings) t.deepEqual(await numbersOf(cells), [[0], [76], [27.5]]);
});

test('all that is in doubt is told at once, with the options that settle it', async (t) => {
  const table = [
    { on: '03/04/2026', cost: '1,234' },
    { on: '05/04/2026', cost: '5' },
  ];
  const message =
    /'03\/04\/2026' in 'on' may have its day .*; '1,234' in 'cost' .*; use dates: 'day-first', decimal: '\.'/;
  await refuses(t, compress(table), 'DATA', message);
  const settled = { records: table, dates: 'month-first', decimal: '.' };
  t.deepEqual(rowsOf(await (await fitAutoencoder(settled, UNSCALED)).encode(table)), [
    [0, 1234],
    [61, 5],
  ]);
});

test('the whole column decides its type, and a stray word among numbers is a gap', async (t) => {
  const cells = range(3000).map((i) => i % 50);
  t.like(
    (
      await fitAutoencoder(
        cells.with(2999, 0.5).map((x) => ({ x })),
        UNSCALED,
      )
    ).schema[0],
    { type: 'number' },
  );
  const numbers = await numbersOf(cells.with(2999, 'unknown'));
  close(
    t,
    [numbers[7], numbers[2999]],
    [
      [7, 0],
      [mean(cells.slice(0, -1)), 1],
    ],
  );
});

test('a category of 60 levels varies as much as one column, and rare levels are pooled', async (t) => {
  const table = range(3000).map((i) => ({
    x: Math.sin(i),
    town: i < 5 ? `hamlet ${i}` : `town ${i % 60}`,
  }));
  const fitted = await fitAutoencoder(table, { autoencoder: 'none' });
  const [own, ...levels] = transpose(rowsOf(await fitted.encode(table))).map((values) =>
    mean(values.map((x) => x * x)),
  );
  close(t, [own, sum(levels)], [1, 1], 1e-3);
  t.is(fitted.columns.at(-1), 'town=(other)');
  t.deepEqual(await fitted.encode([{ town: 'new' }]), await fitted.encode([{ town: 'hamlet 3' }]));
});

test('types and ignore overrule what is inferred, and odd names are columns like any other', async (t) => {
  const table = {
    records,
    types: { row: 'integer', RATING: 'category' },
    ignore: 'total',
    target: 'gift',
  };
  t.deepEqual(
    (await fitAutoencoder(table, UNSCALED)).schema.map(({ type }) => type),
    [
      'integer',
      'ignored',
      'date',
      'category',
      'ignored',
      'category',
      'boolean',
      'ignored',
      'boolean',
    ],
  );
  const odd = JSON.parse('[{ "__proto__": 1, "constructor": 2 }, { "__proto__": 3 }]');
  const decoded = await (await compress(odd, { ...UNSCALED, method: 'random' })).toRecords();
  t.is(
    JSON.stringify(decoded),
    '[{"__proto__":1,"constructor":2},{"__proto__":3,"constructor":null}]',
  );
  await refuses(t, compress({ records, label: 'retuned' }), 'ARGUMENT', /did you mean 'returned'/);
  await refuses(
    t,
    compress({ records, target: 'region' }),
    'DATA',
    /'region' is no column of numbers.*label: 'region'/,
  );
  await refuses(t, compress([...records, 7]), 'DATA', /row 600 must be an object/);
});

test("a coreset has the caller's own records, in memory or in chunks, with or without responses", async (t) => {
  const partly = records.map((row, i) => (i % 4 ? row : { ...row, returned: null }));
  const chunks = () =>
    [0, 250, 500].map((first) => ({
      records: partly.slice(first, first + 250),
      label: 'returned',
    }));
  const [whole, chunked] = await Promise.all(
    [{ records: partly, label: 'returned' }, chunks].map((data) => coreset(data, { size: 40 })),
  );
  t.true(whole.records.every((row, i) => row === partly[whole.indices[i]]));
  t.deepEqual(
    whole.labels,
    whole.records.map(({ returned }) => returned),
  );
  t.deepEqual(chunked.records, whole.records);
  const { mmd, randomRows } = await whole.evaluate(partly);
  t.true(mmd < 0.7 * randomRows.mmd);
});

test('chunks of records give what the whole table does', async (t) => {
  const chunks = () => [
    [],
    ...[0, 300].map((first) => ({ records: records.slice(first, first + 300), label: 'returned' })),
  ];
  const chunked = await compress(chunks, { size: 60 });
  t.deepEqual([chunked.schema, chunked.points], [small.schema, small.points]);
});

test('a model of a matrix with named columns takes and gives records', async (t) => {
  const named = await compress(
    {
      points: [
        [1, 2],
        [2, 9],
        [3, 5],
      ],
      targets: [7, 0, 8],
      columns: ['a', 'b'],
    },
    { ...UNSCALED, method: 'random' },
  );
  t.deepEqual(rowsOf(await named.encode([{ b: 4, a: 0 }, { b: 1 }])), [
    [0, 4],
    [2, 1],
  ]);
  t.deepEqual(await named.toRecords(), [
    { a: 1, b: 2, target: 7 },
    { a: 2, b: 9, target: 0 },
    { a: 3, b: 5, target: 8 },
  ]);
});

test('a rare slip in typing a value is that value, but values that are both common stay apart', async (t) => {
  const columnsOf = async (cells) =>
    (
      await fitAutoencoder(
        cells.map((x) => ({ x })),
        UNSCALED,
      )
    ).columns;
  const towns = range(40).map((i) => (i % 2 ? 'Leeds' : 'York'));
  t.deepEqual(await columnsOf([...towns, 'LEEDS', 'York.', 'Ｙｏｒｋ']), ['x=Leeds', 'x=York']);
  t.deepEqual(await columnsOf(range(40).map((i) => (i % 2 ? 'a' : 'A'))), ['x=A', 'x=a']);
});

test('letters and numbers that are codes are categories, and a stray word leaves small numbers numbers', async (t) => {
  const table = range(200).map((i) => ({
    grade: 'FTN'[i % 3],
    flag: 'YN'[i % 2],
    zip: ['02134', '10001', '94110'][i % 3],
    phone: `+1415555${1000 + i}`,
    rooms: i === 7 ? 'unknown' : i % 5,
  }));
  t.deepEqual(
    (await fitAutoencoder(table, UNSCALED)).schema.map(({ type }) => type),
    ['category', 'boolean', 'category', 'ignored', 'integer'],
  );
});
