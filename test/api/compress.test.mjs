import test from 'ava';
import {
  compress,
  configure,
  fitAutoencoder,
  info,
  medianHeuristic,
  mmd,
} from 'bilateral-compression';
import {
  close,
  clusters,
  identity,
  mapCells,
  mean,
  multiply,
  normalRows,
  range,
  rowsOf,
  sum,
  transpose,
} from '../support/numbers.mjs';
import { plainMmd } from '../support/plain.mjs';

const { points, labels, targets } = clusters(1, 600, 10);
const plain = { autoencoder: 'none', scaling: 'none' };

test('the defaults give 200 points of √d numbers, far closer to the data than a random sample', async (t) => {
  const small = await compress(points);
  const { emmd, random } = await small.evaluate(points);
  t.deepEqual(small.points.shape, [200, 4]);
  t.deepEqual((await small.decode()).shape, [200, 10]);
  close(t, small.weights, Array(200).fill(1 / 200), 1e-12);
  t.true(emmd < random.emmd / 3);
  t.deepEqual(small.settings.latentKernel.scales, [1, 0.5, 0.25, 0.125]);
});

test('L-BFGS takes the MMD far below where float32 noise would stall a plain line search', async (t) => {
  const kernel = { type: 'gaussian', lengthscale: 2.5 };
  const data = normalRows(2, 500, 2);
  const small = await compress(data, {
    ...plain,
    size: 60,
    latentKernel: kernel,
    method: { type: 'lbfgs', steps: 1000 },
  });
  t.true(plainMmd({ kernel }, { points: data }, { points: rowsOf(small.points) }) < 1e-4);
});

test('classes share out the points by size, and the weights carry their proportions', async (t) => {
  const small = await compress({ points, labels }, { size: 10 });
  const of = (label) => small.weights.filter((_, i) => small.labels[i] === label);
  t.deepEqual(
    ['ash', 'birch', 'cedar'].map((label) => of(label).length),
    [5, 3, 2],
  );
  close(
    t,
    ['ash', 'birch', 'cedar'].map((label) => sum(of(label))),
    [1 / 2, 1 / 3, 1 / 6],
    1e-6,
  );
});

test("targets move with the points, and come back in the caller's units", async (t) => {
  const small = await compress({ points, targets }, { size: 30 });
  const { emmd, random } = await small.evaluate({ points, targets });
  t.true(small.targets.data instanceof Float64Array);
  t.deepEqual(small.targets.shape, [30, 1]);
  close(t, mean(small.targets.data), mean(targets), 0.01);
  t.true(emmd < random.emmd / 2);
});

test('weights shape the set as repeats of the rows would', async (t) => {
  const weights = labels.map((label) => (label === 'cedar' ? 20 : 1));
  const kernel = { type: 'gaussian', lengthscale: 6 };
  const small = await compress({ points, weights }, { ...plain, size: 30, latentKernel: kernel });
  const set = { points: rowsOf(small.points), weights: small.weights };
  t.true(
    plainMmd({ kernel }, { points, weights }, set) < plainMmd({ kernel }, { points }, set) / 20,
  );
});

for (const method of ['lbfgs', 'adam']) {
  test(`${method} records the loss of each step, and reports each stage's last`, async (t) => {
    const events = [];
    const { history } = await compress(points, {
      size: 10,
      autoencoder: { type: 'linear', epochs: 7, batchSize: 100 },
      method: { type: method, steps: 33, tolerance: 0 },
      onProgress: (event) => events.push(event),
    });
    const last = (stage) => events.findLast((event) => event.stage === stage);
    t.deepEqual(last('autoencoder'), {
      stage: 'autoencoder',
      step: 42,
      steps: 42,
      loss: history.autoencoder[41],
    });
    t.deepEqual(last('points'), { stage: 'points', step: 33, steps: 33, loss: history.points[32] });
    t.is(events[0].step, 1);
    t.true(history.points[32] < history.points[0]);
  });

  test(`${method} stops on a small gradient with all its points distinct`, async (t) => {
    const repeats = range(400).map((i) => points[i % 25]);
    const small = await compress(repeats, {
      size: 20,
      method: { type: method, steps: 1e7, tolerance: 1e3 },
    });
    t.true(small.history.points.length <= 25);
    t.is(new Set(rowsOf(small.points).map(String)).size, 20);
  });
}

test('more candidates give a better start', async (t) => {
  const first = async (candidates) =>
    (await compress(points, { size: 10, method: { type: 'lbfgs', steps: 1, candidates } })).history
      .points[0];
  t.true((await first(50)) < (await first(1)));
});

test("the paper's preset sets its recipe, and explicit options override it", async (t) => {
  const { settings, labels: kept } = await compress(
    { points, labels },
    { preset: 'paper', size: 9 },
  );
  t.like(settings, {
    scaling: 'standard',
    autoencoder: { init: 'pca', epochs: 10, learningRate: 0.001 },
    method: { type: 'adam', steps: 2500, learningRate: 0.01 },
    latentKernel: { type: 'gaussian', scales: undefined },
    responseKernel: { type: 'gaussian', lengthscale: 1 },
  });
  t.is(new Set(kept).size, 3);
  t.is(
    (await compress(points, { preset: 'paper', size: 9, method: 'random' })).settings.method.type,
    'random',
  );
});

test('one-hot labels lose no class, even when a rare one is outvoted', async (t) => {
  const small = await compress(
    { points, labels: labels.with(0, 'rare') },
    { size: 4, responseKernel: { type: 'gaussian', lengthscale: 5 } },
  );
  t.is(new Set(small.labels).size, 4);
});

test('a named kernel gets the median lengthscale and no scales', async (t) => {
  const { settings } = await compress(points, { ...plain, size: 5, latentKernel: 'imq' });
  t.deepEqual(Object.keys(settings.latentKernel), ['type', 'lengthscale']);
  close(t, settings.latentKernel.lengthscale, await medianHeuristic(points));
});

test('the settings, passed as options, make the same compression', async (t) => {
  const small = await compress({ points, targets }, { size: 12, seed: 5 });
  t.deepEqual(await compress({ points, targets }, small.settings), small);
  t.notDeepEqual((await compress({ points, targets }, { size: 12, seed: 6 })).points, small.points);
});

test('a fitted autoencoder gives what the two stages give together', async (t) => {
  const autoencoder = await fitAutoencoder({ points, labels }, { dimensions: 3 });
  const small = await compress({ points, labels }, { autoencoder, size: 12 });
  t.deepEqual(
    small.points,
    (await compress({ points, labels }, { dimensions: 3, size: 12 })).points,
  );
  t.deepEqual(await small.encode(points), await autoencoder.encode(points));
});

test('the PCA start has the principal directions, in order', async (t) => {
  const data = mapCells(normalRows(3, 2000, 40), (x, j) => x * ({ 7: 30, 3: 10, 20: 4 }[j] ?? 1));
  const autoencoder = await fitAutoencoder(data, {
    dimensions: 3,
    scaling: 'none',
    autoencoder: { type: 'linear', epochs: 0 },
  });
  const [origin, ...ends] = rowsOf(await autoencoder.decode([[0, 0, 0], ...identity(3)]));
  close(
    t,
    [7, 3, 20].map((j, k) => Math.abs(ends[k][j] - origin[j])),
    [1, 1, 1],
    0.01,
  );
});

test("the quadratic kernel recovers PCA's subspace from a random start", async (t) => {
  // Each row comes with every change of sign, so the covariance is exactly diagonal.
  const deviations = [1, 3, 0.7, 2, 0.5];
  const data = normalRows(4, 12, 5).flatMap((row) =>
    range(32).map((signs) => row.map((x, j) => x * deviations[j] * ((signs >> j) & 1 ? 1 : -1))),
  );
  const autoencoder = await fitAutoencoder(data, {
    dimensions: 2,
    scaling: 'none',
    kernel: 'quadratic',
    autoencoder: { type: 'linear', init: 'random' },
  });
  const basis = rowsOf(await autoencoder.encode(identity(5)));
  close(
    t,
    multiply(basis, transpose(basis)),
    mapCells(identity(5), (x, j) => (deviations[j] > 1 ? x : 0)),
    1e-3,
  );
});

test('with no autoencoder and no scaling, the latent space is the data’s own', async (t) => {
  const small = await compress(points, { ...plain, size: 40 });
  t.deepEqual(
    rowsOf(await small.encode(points)),
    mapCells(points, (x) => Math.fround(x)),
  );
  t.deepEqual(await small.decode(), small.points);
  t.true((await mmd(points, small.points)) < (await mmd(points, points.slice(0, 40))) / 2);
});

test('each scaling gives its own latent units, and decode undoes it', async (t) => {
  const data = [
    [0, 100],
    [2, 114],
  ];
  for (const [scaling, unit] of Object.entries({ standard: [1, 1], shared: [0.2, 1.4] })) {
    const autoencoder = await fitAutoencoder(data, { autoencoder: 'none', scaling });
    const latent = await autoencoder.encode(data);
    close(t, latent, [unit.map((x) => -x), unit], 1e-6);
    close(t, await autoencoder.decode(latent, { dtype: 'float64' }), data, 1e-7);
  }
});

test('auto scaling tells pixels and embeddings from tables', async (t) => {
  const noise = normalRows(5, 400, 40);
  const chosen = async (cell) =>
    (await fitAutoencoder(mapCells(noise, cell), { autoencoder: 'none' })).settings.scaling;
  t.is(await chosen((x, j) => (j < 30 ? 255 * (x > 0) : 20 * (x > 2.3))), 'shared');
  t.is(await chosen((x) => x), 'shared');
  t.is(await chosen((x, j) => x * 10 ** (j % 4)), 'standard');
  t.is(await chosen((x, j) => (j < 35 ? 100 : 1) * (x > 0)), 'standard');
});

test.serial('a seed gives the same bits at any number of threads', async (t) => {
  const { threads } = info();
  t.teardown(() => configure({ threads }));
  const data = clusters(6, 5000, 70);
  const results = [];
  for (const count of [1, 5]) {
    configure({ threads: count });
    t.is(info().threads, count);
    results.push(
      await compress(data.points, {
        autoencoder: { type: 'linear', epochs: 2 },
        method: { type: 'lbfgs', steps: 10 },
      }),
    );
  }
  t.deepEqual(results[0], results[1]);
});
