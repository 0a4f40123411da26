import test from 'ava';
import { compress, fitAutoencoder, fitPredictor } from 'bilateral-compression';
import { close, identity, mean, multiply, range, rowsOf, transpose } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { chanceOf, errorAfter, product, relativeError, tableOf } from '../support/tables.mjs';

const make = product(12);
const [train, held] = [tableOf(1, 1500, 'targets', make), tableOf(2, 500, 'targets', make)];
const small = await compress(train, { size: 80 });

test('the columns that a target depends on are kept, though they vary no more than the rest', async (t) => {
  t.true((await relativeError(small, held)) < 0.15);
  t.true((await errorAfter(make, { autoencoder: { supervised: false } })) > 0.5);
});

test('a neural autoencoder keeps them too', async (t) => {
  t.true((await errorAfter(make, { autoencoder: { type: 'neural', epochs: 20 } })) < 0.2);
});

test('they are learned from the labelled rows of partly labelled data', async (t) => {
  const targets = train.targets.map((y, i) => (i % 2 ? null : y));
  t.true((await relativeError(await compress({ ...train, targets }, { size: 80 }), held)) < 0.2);
});

test('they are learned from the rows that have the weight', async (t) => {
  const decoys = tableOf(3, 3000, 'targets', ({ normals }) => {
    const x = normals(12);
    return [x, x[0] * x[1] + x[2] * x[4]];
  });
  const data = {
    points: [...decoys.points, ...train.points],
    targets: [...decoys.targets, ...train.targets],
    weights: range(4500).map((i) => (i < 3000 ? 1e-4 : 1)),
  };
  t.true((await relativeError(await compress(data, { size: 80 }), held)) < 0.2);
});

test('they are learned from chunks', async (t) => {
  const chunks = () =>
    [0, 500, 1000].map((first) => ({
      points: train.points.slice(first, first + 500),
      targets: train.targets.slice(first, first + 500),
    }));
  t.true((await relativeError(await compress(chunks, { size: 80 }), held)) < 0.15);
});

test('they are found among more columns than the metric has directions', async (t) => {
  const wide = ({ normal, normals }) => {
    const x = normals(300);
    return [x, x[5] - x[200] + 0.1 * normal()];
  };
  t.true((await errorAfter(wide, { dimensions: 4 })) < 0.35);
});

test('a class of 1% that one column gives away is told from the rest', async (t) => {
  const rare = ({ normals }, i) => [
    normals(30).map((x, j) => x + (j === 7 && i % 100 === 0 ? 3 : 0)),
    i % 100 === 0,
  ];
  const { points, labels } = tableOf(2, 5000, 'labels', rare);
  const predictor = await fitPredictor(await compress(tableOf(1, 20_000, 'labels', rare)));
  const chances = chanceOf(await predictor.predict(points), true);
  const [few, many] = [true, false].map((label) => chances.filter((_, i) => labels[i] === label));
  t.true(mean(few.map((a) => mean(many.map((b) => Number(a > b))))) > 0.94);
});

test('a response that is pure noise does not cost the data its main directions', async (t) => {
  const noisy = tableOf(1, 1500, 'targets', ({ normal, normals }) => {
    const [u, v] = normals(2);
    return [range(12).map((j) => (j % 2 ? u : v) + 0.1 * normal()), normal()];
  });
  const rmmdOf = async (supervised) => {
    const fitted = await compress(noisy, { size: 20, dimensions: 2, autoencoder: { supervised } });
    return (await fitted.evaluate(noisy.points)).rmmd;
  };
  t.true((await rmmdOf(true)) < 1.5 * (await rmmdOf(false)));
});

test("without supervision, and in the paper's recipe, the basis is orthonormal", async (t) => {
  for (const options of [{ autoencoder: { supervised: false } }, { preset: 'paper' }]) {
    const fitted = await fitAutoencoder(train, { ...options, scaling: 'none', dimensions: 3 });
    const [origin, ...ends] = rowsOf(await fitted.encode([Array(12).fill(0), ...identity(12)]));
    const basis = ends.map((end) => end.map((x, j) => x - origin[j]));
    close(t, multiply(transpose(basis), basis), identity(3), 1e-4);
  }
});

test('at full width, every stretch decodes a row to itself', async (t) => {
  for (const stretch of ['gentle', 'moderate', 'strong']) {
    const autoencoder = { stretch, epochs: 1 };
    const fitted = await fitAutoencoder(train, { dimensions: 12, autoencoder });
    close(t, await fitted.decode(await fitted.encode(held.points)), held.points, 5e-3);
  }
});

test('the pull-back bound holds in a stretched space', async (t) => {
  const options = { size: 20, latentKernel: 'pullback', autoencoder: { stretch: 'strong' } };
  const { rmmd, emmd, dmmd } = await (await compress(held, options)).evaluate(held);
  t.true(dmmd <= rmmd + emmd + 1e-4);
  t.true(dmmd >= Math.abs(rmmd - emmd) - 1e-4);
});

test('settings make the same set again, whether it was supervised or not', async (t) => {
  const others = [{ autoencoder: { supervised: false } }, { dimensions: 'auto' }];
  for (const options of [{}, ...others]) {
    const first = await compress(held, { size: 20, ...options });
    t.deepEqual((await compress(held, first.settings)).points, first.points);
  }
});

test('a stretch is refused without supervision', (t) =>
  refuses(
    t,
    compress(held, { autoencoder: { supervised: false, stretch: 'strong' } }),
    'ARGUMENT',
    /autoencoder.stretch must be 'none' if it is not supervised/,
  ));

test('a few wild rows do not tilt the decoder for the others', async (t) => {
  // Column 4 is 0 in all but the wild rows, which also lie far out along the target's column.
  const wild = ({ normal }, i) => {
    const [x, y, out] = [normal(), normal(), Number(i % 500 === 0)];
    return [[x + 12 * out, x + 12 * out, y, y, out * (1 + i / 1e4)], x + 12 * out + y];
  };
  const data = tableOf(1, 3000, 'targets', wild);
  const options = { dimensions: 2, scaling: 'standard', autoencoder: { stretch: 'strong' } };
  const autoencoder = await fitAutoencoder(data, options);
  const rebuilt = rowsOf(await autoencoder.decode(await autoencoder.encode(data.points)));
  const usual = rebuilt.filter((_, i) => i % 500 > 0);
  // Least squares gives the column a slope of 0.027 / 1.29, and so a deviation of 0.02.
  t.true(Math.sqrt(mean(usual.map((row) => row[4] ** 2))) < 0.006);
});
