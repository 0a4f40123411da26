import test from 'ava';
import { compress, fitAutoencoder } from 'bilateral-compression';
import { parametersOf } from '../../dist/plan/design.js';
import { neuralLearner } from '../../dist/method/autoencoder/neural.js';
import { onDevice } from '../support/device.mjs';
import {
  close,
  clusters,
  mean,
  normalRows,
  range,
  rowsOf,
  squaredDistance,
  sum,
} from '../support/numbers.mjs';

const helix = range(600).map((i) => [Math.cos(i / 120), Math.sin(i / 120), i / 600]);

async function errorOf(autoencoder) {
  const fitted = await fitAutoencoder(helix, { dimensions: 1, autoencoder });
  const rebuilt = rowsOf(await fitted.decode(await fitted.encode(helix)));
  return mean(helix.map((row, i) => squaredDistance(row, rebuilt[i])));
}

for (const activation of ['relu', 'tanh']) {
  for (const init of ['pca', 'random']) {
    test(`a ${activation} network from a ${init} start follows a curve that no line can`, async (t) => {
      t.true(
        (await errorOf({ type: 'neural', activation, init, hidden: [32, 32] })) <
          (await errorOf('linear')) / 10,
      );
    });
  }

  test(`a PCA start through ${activation} layers is PCA's projection`, async (t) => {
    const { points } = clusters(1, 200, 9);
    const rebuild = async (autoencoder) => {
      const fitted = await fitAutoencoder(points, {
        dimensions: 2,
        autoencoder: { ...autoencoder, epochs: 0 },
      });
      return fitted.decode(await fitted.encode(points));
    };
    for (const hidden of [[], [4], [9, 5]]) {
      close(
        t,
        await rebuild({ type: 'neural', activation, hidden }),
        await rebuild({ type: 'linear' }),
        activation === 'relu' ? 1e-4 : 0.3,
      );
    }
  });
}

test('the gradient of a weighted batch through tanh layers is the slope of its loss', (t) =>
  onDevice('cpu', async ({ stream, put, get }) => {
    const design = { type: 'neural', hidden: [3, 2], activation: 'tanh', msreWeight: 0.3 };
    const slots = parametersOf(design, 4, 2);
    const [start] = normalRows(1, 1, sum(slots.map(({ shape }) => shape[0] * shape[1])), 0.5);
    const weights = range(20).map((i) => 1 + (i % 3));
    const batch = {
      points: put(normalRows(2, 20, 4)),
      weights: { device: put(weights) },
      mass: sum(weights),
    };
    const at = async (values) => {
      const loss = stream.zeros(1, 1, 'float64');
      const learner = neuralLearner(
        stream,
        { kernel: { type: 'imq', lengthscale: 1 } },
        design,
        put([values]),
        slots,
      );
      return { gradient: learner.gradient(batch, loss), loss: (await get(loss))[0] };
    };
    const slopes = start.map(
      async (x, k) =>
        ((await at(start.with(k, x + 0.01))).loss - (await at(start.with(k, x - 0.01))).loss) /
        0.02,
    );
    close(t, await get((await at(start)).gradient), await Promise.all(slopes), 1e-3);
  }));

test('a short fit of a wide network at the default rate stays near a PCA start, and improves on a random one', async (t) => {
  const { points } = clusters(2, 20, 512);
  const errorOf = async (init, epochs) => {
    const autoencoder = { type: 'neural', hidden: [2048], init, epochs };
    const small = await compress(points, { size: 1, method: 'random', dimensions: 2, autoencoder });
    return (await small.evaluate(points)).rmmd;
  };
  for (const epochs of [1, 5]) {
    t.true((await errorOf('pca', epochs)) < (await errorOf('pca', 0)) + 0.1);
    t.true((await errorOf('random', epochs)) < (await errorOf('random', 0)));
  }
});

test('a few steps on wide rows, which unsettle the start, are not taken for divergence', async (t) => {
  const { points, labels } = clusters(1, 60, 784);
  for (const epochs of [1, 2, 5]) {
    await t.notThrowsAsync(
      fitAutoencoder({ points, labels }, { autoencoder: { type: 'neural', epochs } }),
    );
  }
});
