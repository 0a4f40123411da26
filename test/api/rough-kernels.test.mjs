import test from 'ava';
import { compress, coreset, fitMonitor, gram, load, mmd, mmdGradient } from 'bilateral-compression';
import { close, clusters, mapCells, normalRows, range } from '../support/numbers.mjs';
import { meanKernel, plainGram, plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';

const { points, labels, targets } = clusters(1, 400, 6);

for (const type of ['laplace', 'matern32', 'matern52', 'energy']) {
  const inUnit = (unit) => (type === 'energy' ? { type } : { type, lengthscale: 2 * unit });

  test(`${type}: gram and mmd follow the formula, in any unit`, async (t) => {
    for (const unit of [1, 1e-9, 1e9]) {
      const [a, b] = [1, 2].map((seed) =>
        mapCells(normalRows(seed, 20, 7), (x) => unit * (x + 100)),
      );
      const kernel = inUnit(unit);
      close(t, await gram(a, b, { kernel }), plainGram(kernel, a, b));
      close(
        t,
        await mmd(a, b, { kernel }),
        plainMmd({ kernel }, { points: a }, { points: b }),
        1e-4,
      );
    }
  });

  test(`${type}: mmdGradient is the loss's slope, and is finite where points coincide`, async (t) => {
    const [data, at] = [
      mapCells(normalRows(1, 30, 5), (x) => 40 * x),
      mapCells(normalRows(2, 4, 5), (x) => 40 * x),
    ];
    const kernel = inUnit(40);
    const lossAt = (rows) =>
      meanKernel({ kernel }, { points: rows }, { points: rows }) -
      2 * meanKernel({ kernel }, { points: data }, { points: rows });
    const moved = (i, j, by) => lossAt(at.with(i, at[i].with(j, at[i][j] + by)));
    const { loss, gradient } = await mmdGradient(data, at, { kernel });
    close(t, loss, lossAt(at));
    close(
      t,
      gradient,
      mapCells(at, (_, j, i) => (moved(i, j, 1e-3) - moved(i, j, -1e-3)) / 2e-3),
      1e-4,
    );
    close(
      t,
      (await mmdGradient(data, data, { kernel })).gradient,
      mapCells(data, () => 0),
      1e-6,
      1,
    );
  });

  test(`${type}: a set and a coreset beat random rows, and the set can be saved`, async (t) => {
    const small = await compress(points, {
      size: 20,
      dimensions: 3,
      kernel: type,
      latentKernel: type,
    });
    const { dmmd, randomRows } = await (await load(await small.toBytes())).evaluate(points);
    t.true(dmmd < 0.7 * randomRows.dmmd);
    const scores = await (await coreset(points, { size: 20, kernel: type })).evaluate(points);
    t.true(scores.mmd < 0.7 * scores.randomRows.mmd);
  });
}

test('support points of a uniform line lie at its even quantiles', async (t) => {
  const line = range(1000).map((i) => [(i + 0.5) / 1000]);
  const small = await compress(line, {
    size: 5,
    autoencoder: 'none',
    scaling: 'none',
    latentKernel: 'energy',
  });
  close(t, small.points.data.toSorted(), [0.1, 0.3, 0.5, 0.7, 0.9], 0.005, 1);
});

test('a Matérn kernel also serves responses', async (t) => {
  const small = await compress(
    { points, targets },
    { size: 20, latentKernel: 'matern32', responseKernel: 'matern52' },
  );
  const { emmd, random } = await small.evaluate({ points, targets });
  t.true(emmd < 0.7 * random.emmd);
});

test('the energy kernel is refused by name where it is no kernel', async (t) => {
  const calls = [
    compress({ points, labels }, { latentKernel: 'energy' }),
    compress({ points, targets }, { responseKernel: 'energy' }),
    coreset({ points, targets }, { kernel: 'energy' }),
    mmd({ points, labels }, { points, labels }, { kernel: 'energy' }),
    fitMonitor(points, { kernel: 'energy' }),
  ];
  await Promise.all(calls.map((call) => refuses(t, call, 'ARGUMENT', /cannot be 'energy'/)));
  await refuses(
    t,
    mmd(points, points, { kernel: { type: 'energy', lengthscale: 1 } }),
    'ARGUMENT',
    /lengthscale/,
  );
});
