import test from 'ava';
import { compress } from 'bilateral-compression';
import { normalRows } from '../support/numbers.mjs';

const noise = normalRows(2, 4000, 1).flat();

async function scalesFor(columns, target, options) {
  const points = normalRows(1, 4000, columns);
  const small = await compress(
    { points, targets: points.map(target) },
    { size: 40, autoencoder: 'none', ...options },
  );
  return small.settings.latentKernel.scales;
}

test('a target with fine detail keeps four lengthscales', async (t) => {
  t.deepEqual(
    await scalesFor(2, ([u, v]) => Math.sin(3 * u) * Math.cos(2 * v)),
    [1, 0.5, 0.25, 0.125],
  );
});

test('a smooth target takes one lengthscale, unless the caller names the kernel', async (t) => {
  const smooth = (row, i) => row[0] + 0.3 * row[1] ** 2 + 0.1 * noise[i];
  t.is(await scalesFor(2, smooth), undefined);
  t.truthy(await scalesFor(2, smooth, { latentKernel: { type: 'gaussian', scales: [1, 0.5] } }));
});
