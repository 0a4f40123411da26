import test from 'ava';
import { fitMonitor, load, loadMonitor } from 'bilateral-compression';
import { Random } from '../../dist/math/random.js';
import { close, mapCells, mean, normalRows, range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

// Columns in wild units, of which two go together, one is skewed, one is a flag and one is nearly always 0.
const draw = (seed, rows) =>
  normalRows(seed, rows, 8).map(([a, b, c, d, e, f, g, h]) => [
    1e6 * a,
    1e-6 * (a + 0.2 * b),
    Math.exp(c),
    Number(d > 1),
    Math.max(e - 2, 0),
    f,
    g,
    h,
  ]);

const reference = draw(1, 3000);
const monitor = await fitMonitor(reference, { size: 40 });

function orders(seed, count) {
  const random = new Random(seed, 'orders');
  return range(count).map((i) => ({
    id: `order-${seed}-${i}`,
    total: Math.round(100 * Math.exp(random.normal())) / 10,
    region: ['north', 'south', 'west'][random.below(3)],
    currency: 'EUR',
    rating: random.below(10) ? 1 + random.below(5) : null,
    returned: random.below(4) === 0,
  }));
}

const ofOrders = await fitMonitor({ records: orders(1, 2000), label: 'returned' }, { size: 30 });

async function shareOf(trials, happens) {
  const outcomes = [];
  for (const trial of range(trials)) outcomes.push(await happens(trial));
  return mean(outcomes);
}

test('batches of any size that have not drifted ring about as often as the level says', async (t) => {
  const monitors = [monitor, await fitMonitor(draw(2, 3000), { size: 40, seed: 1 })];
  for (const rows of [1, 10, 50, 400]) {
    const check = (trial) => monitors[trial % 2].check(draw(1000 * rows + trial, rows));
    const results = [];
    for (const trial of range(400)) results.push(await check(trial));
    close(t, mean(results.map(({ pValue }) => pValue < 0.05)), 0.05, 0.03, 1);
    close(t, mean(results.map(({ pValue }) => pValue < 0.5)), 0.5, 0.1, 1);
    t.true(mean(results.map(({ columns }) => columns[0].pValue < 0.05)) < 0.07);
  }
});

test("a batch far larger than the reference does not ring at the reference's own error", async (t) => {
  const batch = draw(9, 20_000);
  for (const seed of range(4)) {
    const small = await fitMonitor(draw(20 + seed, 150), { seed });
    t.is(small.largestBatch, 50);
    t.true((await small.check(batch)).pValue > 0.05);
  }
});

test('a column that has moved by half a deviation is named first, whatever its unit', async (t) => {
  for (const [index, by] of [
    [0, 5e5],
    [1, 5e-7],
    [7, 0.5],
  ]) {
    const isNamed = async (trial) => {
      const { pValue, columns } = await monitor.check(
        mapCells(draw(trial + 50, 200), (x, j) => x + by * (j === index)),
      );
      return pValue < 0.01 && columns[0].index === index && columns[0].pValue < 0.01;
    };
    t.true((await shareOf(20, isNamed)) >= 0.95);
  }
});

test('a change that no column shows, and that the latent space drops, is found', async (t) => {
  const plane = (seed, rows, tie) =>
    normalRows(seed, rows, 3).map(([a, b, c]) => [a, tie * a + Math.sqrt(1 - tie ** 2) * b, c]);
  const narrow = await fitMonitor(plane(1, 2000, 0.99), { size: 30, dimensions: 2 });
  const { pValue, columns } = await narrow.check(plane(2, 200, 0.96));
  t.true(pValue < 0.001);
  t.true(columns[0].pValue > 0.01);
});

test('rows score higher the further they are from the reference', async (t) => {
  const usual = draw(5, 50);
  const far = [6, 20, 1e4].map((x) => usual[0].with(6, x));
  const { rows } = await monitor.check([...usual, ...far]);
  t.true(Math.max(...rows.subarray(0, 50)) < rows[51]);
  t.true(mean([...rows.subarray(0, 50)]) < rows[50] && rows[50] < rows[51] && rows[51] < rows[52]);
});

for (const [change, name, index, cell, every] of [
  ['a new category', 'region', 2, 'east', 20],
  ['a second value of a constant column', 'currency', 3, 'GBP', 20],
  ['gaps where there were none', 'total', 1, null, 20],
  ['more gaps', 'rating', 4, undefined, 4],
]) {
  test(`in records, it notices ${change}`, async (t) => {
    const { pValue, columns } = await ofOrders.check(
      orders(2, 200).map((record, i) => (i % every ? record : { ...record, [name]: cell })),
    );
    t.true(pValue < 0.001);
    t.like(columns[0], { name, index });
    t.true(columns[1].pValue > 0.01);
  });
}

test('records that have not drifted do not ring, and their keys and labels are not watched', async (t) => {
  const results = await Promise.all(
    range(100).map((seed) =>
      ofOrders.check(orders(seed + 2, 100).map((record) => ({ ...record, returned: true }))),
    ),
  );
  t.true(mean(results.map(({ pValue }) => pValue < 0.05)) < 0.12);
  t.deepEqual(results[0].columns.map(({ name }) => name).sort(), [
    'currency',
    'rating',
    'region',
    'total',
  ]);
});

test('the same rows at another precision have not drifted', async (t) => {
  const tenths = (seed, rows) =>
    normalRows(seed, rows, 3).map((row) => [...row.map((x) => Math.round(2 * x) / 10), 0.1]);
  const coarse = await fitMonitor(tenths(1, 1500), { size: 20 });
  const batch = tenths(2, 300);
  const narrow = await coarse.check({ data: new Float32Array(batch.flat()), shape: [300, 4] });
  close(t, narrow.pValue, (await coarse.check(batch)).pValue, 0.02);
});

test('chunks that fit in the sample give the monitor of the same rows in memory', async (t) => {
  const chunked = await fitMonitor(() => [reference.slice(0, 700), reference.slice(700)], {
    size: 40,
  });
  t.deepEqual(await chunked.toBytes(), await monitor.toBytes());
});

test('a saved monitor is small, and checks as it did', async (t) => {
  const bytes = await ofOrders.toBytes();
  t.true(bytes.length < 30_000);
  t.deepEqual(
    await (await loadMonitor(bytes)).check(orders(3, 50)),
    await ofOrders.check(orders(3, 50)),
  );
  await refuses(t, load(bytes), 'FILE_KIND', /open it with loadMonitor/);
});

test('a reference whose rows are all alike passes those, and no others', async (t) => {
  const flat = await fitMonitor(Array(100).fill([3, 0]));
  t.is((await flat.check(Array(20).fill([3, 0]))).pValue, 1);
  t.true((await flat.check(Array(20).fill([3, 1]))).pValue < 0.001);
});

test('what cannot be tested is refused', async (t) => {
  await refuses(t, fitMonitor(reference.slice(0, 39)), 'DATA', /at least 40 rows; received 39/);
  await refuses(t, fitMonitor(reference.slice(0, 100), { size: 51 }), 'ARGUMENT', /from 1 to 50/);
  await refuses(
    t,
    fitMonitor(reference.with(2999, reference[0].with(1, NaN))),
    'DATA',
    /reference row 2999, column 1/,
  );
  const weighted = { points: reference, weights: reference.map(() => 2) };
  for (const call of [
    () => fitMonitor(weighted),
    () => fitMonitor(() => [weighted]),
    () => monitor.check(weighted),
  ])
    await refuses(t, call(), 'ARGUMENT', /weights cannot be used/);
  await refuses(t, monitor.check([[1, 2]]), 'DATA', /must have 8 columns/);
  await refuses(
    t,
    monitor.check([reference[0].with(3, Infinity)]),
    'DATA',
    /batch row 0, column 3/,
  );
});

test('a category with a long tail of rare values does not ring more often', async (t) => {
  const tailed = (seed, count) => {
    const random = new Random(seed, 'tail');
    return range(count).map(() => ({
      x: random.normal(),
      key: `k${Math.floor(1 / (random.uniform() + 0.002))}`,
    }));
  };
  const pValues = [];
  for (const seed of range(10)) {
    const small = await fitMonitor(tailed(seed, 200), { size: 10 });
    for (const trial of range(30))
      pValues.push((await small.check(tailed(100 + 30 * seed + trial, 30))).pValue);
  }
  t.true(mean(pValues.map((p) => p < 0.05)) < 0.08);
  t.true(mean(pValues.map((p) => p < 0.001)) < 0.005);
});

test('a few wild values are noticed, however wild, and so is a shift of timestamps', async (t) => {
  for (const wild of [1e3, 1e25, 1e300]) {
    const { pValue, columns, rows } = await monitor.check(
      draw(7, 100).map((row, i) => (i < 5 ? row.with(5, wild) : row)),
    );
    t.true(pValue < 0.001 && columns[0].index === 5);
    t.true(rows.every((score, i) => Number.isFinite(score) && (i < 5 || score < rows[0])));
  }
  const stamps = (seed, count, by) =>
    normalRows(seed, count, 2).map(([x, y]) => [x, 1.7e9 + 10 * y + by]);
  const [first] = (
    await (await fitMonitor(stamps(1, 400, 0), { size: 20 })).check(stamps(2, 100, 10))
  ).columns;
  t.true(first.index === 1 && first.pValue < 0.001);
});

test('a single record must be in an array', (t) =>
  refuses(t, ofOrders.check(orders(1, 1)[0]), 'ARGUMENT', /single record; put it in an array/));
