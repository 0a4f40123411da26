import test from 'ava';
import { compress, configure, mmd } from 'bilateral-compression';
import { close, clusters, mean, normalRows, range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

// More rows than either stage takes at first.
const ROWS = 40_000;
const { points, labels, targets } = clusters(1, ROWS, 6);
const inFull = { type: 'lbfgs', steps: 200 };

const emmdOf = async (small, data) => (await small.evaluate(data, { samples: 8000 })).emmd;
const shareOf = (small, label) => sum(small.weights.filter((_, i) => small.labels[i] === label));

// One cloud, since among separate clusters a few points' luck at the start would outweigh the method.
const cloud = normalRows(3, 25_000, 5);
for (const [name, data] of Object.entries({
  'no responses': { points: cloud },
  labels: { points: cloud, labels: cloud.map(([a, b]) => a > b + 1) },
  targets: { points: cloud, targets: cloud.map(([a, b, c]) => a * b + c) },
  'uneven weights': { points: cloud, weights: cloud.map(([a]) => Math.exp(a)) },
})) {
  test(`with ${name}, the default is nearly as faithful as every step on every row`, async (t) => {
    const quick = await compress(data, { size: 30, autoencoder: 'none' });
    const full = await compress(data, {
      ...quick.settings,
      autoencoder: quick.autoencoder,
      method: inFull,
    });
    t.true(quick.history.points.length < 100);
    t.true((await emmdOf(quick, data)) < 1.03 * (await emmdOf(full, data)));
  });
}

test('a smooth kernel in few dimensions is still driven far below the error of a sample', async (t) => {
  const rows = normalRows(2, 31_000, 2);
  const kernel = { type: 'gaussian', lengthscale: 1.5 };
  const small = await compress(rows, {
    size: 50,
    autoencoder: 'none',
    scaling: 'none',
    latentKernel: kernel,
  });
  // The rows that stage 2 starts from are about 0.003 from the whole.
  t.true((await mmd(rows, small.points, { kernel })) < 0.001);
});

test('a given number of steps or epochs runs in full', async (t) => {
  const options = { size: 10, autoencoder: { epochs: 1 } };
  const given = await compress(points, { ...options, method: { type: 'lbfgs', steps: 37 } });
  t.deepEqual(
    [given.history.autoencoder.length, given.history.points.length],
    [Math.ceil(ROWS / 1024), 37],
  );
  const untiring = { type: 'lbfgs', tolerance: 0, minGain: 0.5 };
  t.is((await compress(points, { ...options, method: untiring })).history.points.length, 200);
});

test.serial('a sampled fit is made again by its settings, at any number of threads', async (t) => {
  configure({ threads: 1 });
  const first = await compress({ points, targets }, { size: 20 });
  configure({ threads: 3 });
  t.deepEqual(await compress({ points, targets }, first.settings), first);
});

test('a row that no sample takes is still checked, in memory and in a stream', async (t) => {
  const bad = points.with(31_234, points[0].with(2, NaN));
  const { autoencoder } = await compress(points.slice(0, 100), { size: 5 });
  for (const options of [{ size: 5 }, { size: 5, autoencoder }])
    await refuses(t, compress(bad, options), 'DATA', /row 31234, column 2 must be a finite/);
  await refuses(
    t,
    compress(() => [points, bad], { size: 5 }),
    'DATA',
    /chunks\[1\] row 31234, column 2/,
  );
});

test('minGain is refused out of range', async (t) => {
  await refuses(
    t,
    compress(points, { method: { type: 'lbfgs', minGain: 2 } }),
    'ARGUMENT',
    /from 0 to 1/,
  );
});

// Sorted by class. One row is a class of its own, and one far row has a third of all the weight.
const sorted = range(3 * ROWS).sort((a, b) => labels[a % ROWS].localeCompare(labels[b % ROWS]));
const skewed = {
  points: sorted.map((i) => points[i % ROWS]).with(777, range(6).fill(40)),
  labels: sorted.map((i) => labels[i % ROWS]).with(99_999, 'yew'),
  weights: sorted.map(() => 1).with(777, 1.5 * ROWS),
};
const chunked = (size) => () =>
  range(Math.ceil(sorted.length / size)).map((i) =>
    Object.fromEntries(
      Object.entries(skewed).map(([key, list]) => [key, list.slice(i * size, (i + 1) * size)]),
    ),
  );

for (const [name, data] of Object.entries({ 'in memory': skewed, 'in a stream': chunked(9000) })) {
  test(`${name}, sampling keeps each class's share, and a row of great weight`, async (t) => {
    const small = await compress(data, { size: 24, autoencoder: 'none', scaling: 'none' });
    const mass = sum(skewed.weights);
    for (const label of ['ash', 'birch', 'cedar', 'yew'])
      close(
        t,
        shareOf(small, label),
        sum(skewed.weights.filter((_, i) => skewed.labels[i] === label)) / mass,
      );
    const far = small.weights.filter((_, i) => small.points.data[6 * i] > 30);
    close(t, sum(far), 1 / 3, 0.1);
  });
}

test('a thinned stream does not depend on its chunks, and is nearly as faithful as data in memory', async (t) => {
  const rows = sorted.map((i) => points[i % ROWS].map((x, j) => x + Math.sin(i * (j + 1))));
  const inChunksOf = (size) => () =>
    range(Math.ceil(rows.length / size)).map((i) => rows.slice(i * size, (i + 1) * size));
  const streamed = await compress(inChunksOf(7000), { size: 20 });
  t.deepEqual(await compress(inChunksOf(50_001), { size: 20 }), streamed);
  const whole = await compress(rows, {
    ...streamed.settings,
    autoencoder: streamed.autoencoder,
    method: inFull,
  });
  t.true((await emmdOf(streamed, rows)) < 1.05 * (await emmdOf(whole, rows)));
});

test("a rare class's points stay among its own rows", async (t) => {
  const rare = (i) => i % 2000 === 0;
  const data = {
    points: points.map((row, i) => (rare(i) ? row.map((x) => 0.1 * x + 25) : row)),
    labels: range(ROWS).map(rare),
  };
  const small = await compress(data, { size: 80, autoencoder: 'none', scaling: 'none' });
  const own = range(80).filter((i) => small.labels[i]);
  t.is(own.length, 10);
  close(t, mean(own.map((i) => small.points.data[6 * i])), 25, 0.05);
  t.true(own.every((i) => Math.abs(small.points.data[6 * i] - 25) < 3));
});
