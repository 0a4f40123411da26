import { readFileSync } from 'node:fs';
import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import {
  close,
  clusters,
  mapCells,
  mean,
  normalRows,
  range,
  rowsOf,
  sum,
} from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const whole = { autoencoder: 'none', scaling: 'none', method: 'random' };

// The class is a coin whose bias depends on the row, and the target has noise of deviation 0.3.
function noisy(seed, rows) {
  const points = normalRows(seed, rows, 4);
  const noise = normalRows(seed + 1, rows, 1).flat();
  const signal = points.map(([u, v]) => Math.sin(3 * u) + u * v);
  return {
    points,
    labels: signal.map((f, i) => f + 0.5 * noise[i] > 0),
    targets: signal.map((f, i) => f + 0.3 * noise[i]),
  };
}
const [train, held] = [noisy(1, 4000), noisy(3, 2000)];

test("the hyperparameters, means and variances are scikit-learn's", async (t) => {
  const expected = JSON.parse(
    readFileSync(new URL('../fixtures/gp.json', import.meta.url), 'utf8'),
  );
  const predictor = await fitPredictor(
    await compress({ points: expected.points, targets: expected.targets }, whole),
  );
  const { mean, variance } = await predictor.predict(expected.test);
  close(t, predictor.settings.lengthscale, expected.lengthscale, 0.005);
  close(t, predictor.settings.noise, expected.noise, 0.02);
  close(t, mean, expected.mean, 0.02, 1);
  close(t, variance, expected.variance, 0.01);
});

test('each target has its own units, and a constant one is predicted exactly', async (t) => {
  const { points, targets } = clusters(1, 90, 4);
  const predictor = await fitPredictor(
    await compress({ points, targets: targets.map((y) => [y, 1e9 + y / 1e3, 7]) }, whole),
  );
  const { mean, variance } = await predictor.predict(points.slice(0, 5));
  const [means, variances] = [rowsOf(mean), rowsOf(variance)];
  close(
    t,
    means.map((row) => (row[1] - 1e9) * 1e3),
    means.map((row) => row[0]),
    1e-4,
  );
  close(
    t,
    variances.map((row) => row[1] * 1e6),
    variances.map((row) => row[0]),
    1e-2,
  );
  t.deepEqual([means[0][2], variances[0][2]], [7, 0]);
});

for (const [name, refined, accuracy] of [
  ['a plain', false, 0.8],
  ['a refined', true, 0.83],
]) {
  test(`${name} classifier is about as confident as it is right`, async (t) => {
    const data = { points: train.points, labels: train.labels };
    const small = await compress(data, { size: 150, autoencoder: 'none' });
    const { labels, probabilities, classes } = await (
      await fitPredictor(small, refined ? { refineOn: data } : {})
    ).predict(held.points);
    const right = mean(labels.map((label, i) => label === held.labels[i]));
    t.deepEqual(classes, [false, true]);
    t.true(right > accuracy, String(right));
    close(t, rowsOf(probabilities).map(sum), Array(2000).fill(1), 1e-12);
    close(t, mean(rowsOf(probabilities).map((row) => Math.max(...row))), right, 0.03, 1);
  });
}

test('refining nears the noise, calibrates the variance, and leaves the set as it was', async (t) => {
  const data = { points: train.points, targets: train.targets };
  const small = await compress(data, { size: 50, autoencoder: 'none' });
  const before = await small.toBytes();
  const { mean: guess, variance } = await (
    await fitPredictor(small, { refineOn: data })
  ).predict(held.points);
  const squares = held.targets.map((y, i) => (y - guess.data[i]) ** 2);
  const plain = (await (await fitPredictor(small)).predict(held.points)).mean;
  t.true(mean(squares) < 1.5 * 0.3 ** 2);
  t.true(mean(squares) < mean(held.targets.map((y, i) => (y - plain.data[i]) ** 2)) / 3);
  close(t, mean(squares.map((square, i) => square < 1.96 ** 2 * variance.data[i])), 0.95, 0.03);
  t.deepEqual(await small.toBytes(), before);
});

test('refining takes on a class that the set lacks, and works with a single row', async (t) => {
  const { points, labels } = clusters(1, 300, 4);
  const small = await compress(
    { points, labels: labels.map((label) => (label === 'cedar' ? 'ash' : label)) },
    { size: 12 },
  );
  const guesses = (
    await (await fitPredictor(small, { refineOn: { points, labels } })).predict(points)
  ).labels;
  t.true(mean(guesses.map((guess, i) => guess === labels[i])) > 0.97);
  const lone = await fitPredictor(small, { refineOn: { points: [points[0]], labels: ['ash'] } });
  t.deepEqual((await lone.predict([points[0]])).labels, ['ash']);
});

test('what cannot be predicted is refused', async (t) => {
  const { points, labels, targets } = clusters(1, 30, 4);
  const small = await compress({ points, labels });
  await refuses(t, fitPredictor(await compress(points)), 'ARGUMENT', /unlabelled/, TypeError);
  await refuses(t, fitPredictor({ ...small }), 'ARGUMENT', /result of compress or load/, TypeError);
  await refuses(
    t,
    fitPredictor(small, { refineOn: { points, targets } }),
    'DATA',
    /has labels, but refineOn has targets/,
  );
  await refuses(t, (await fitPredictor(small)).predict([[1]]), 'DATA', /must have 4 columns/);
});

test('small predictions that are asked for at once get their own rows, and a bad one fails alone', async (t) => {
  const { points, labels, targets } = clusters(1, 300, 3);
  for (const responses of [{ labels }, { targets }]) {
    const predictor = await fitPredictor(await compress({ points, ...responses }, { size: 20 }));
    const requests = range(12).map((i) => points.slice(3 * i, 3 * i + 1 + (i % 3)));
    const together = await Promise.allSettled(
      requests.with(5, [[1, NaN, 1]]).map((rows) => predictor.predict(rows)),
    );
    t.regex(together[5].reason.message, /row 0, column 1/);
    for (const [i, rows] of requests.entries())
      if (i !== 5) t.deepEqual(together[i].value, await predictor.predict(rows));
  }
});

test('data of a single class gives a set, and a predictor of that class', async (t) => {
  const points = normalRows(1, 400, 3);
  const small = await compress({ points, labels: points.map(() => 'only') }, { size: 10 });
  t.deepEqual((await (await fitPredictor(small)).predict([[0, 0, 0]])).labels, ['only']);
});

test('a class of one row in 1,500 that lies well apart is found about half the time, with no false alarms', async (t) => {
  const made = (seed, rows, labelOf) => {
    const labels = range(rows).map(labelOf);
    const shift = (x, j, i) =>
      x + 3 * (j === 0 && labels[i] === 1) + 6 * (j === 7 && labels[i] === 2);
    return { points: mapCells(normalRows(seed, rows, 8), shift), labels };
  };
  const small = await compress(
    made(1, 60_000, (i) => (i < 40 ? 2 : i % 2)),
    { size: 60 },
  );
  const fresh = made(2, 900, (i) => i % 3);
  const { labels } = await (await fitPredictor(small)).predict(fresh.points);
  const found = (label) =>
    mean(labels.filter((_, i) => fresh.labels[i] === label).map((guess) => guess === 2));
  t.true(found(2) > 0.45);
  t.true(found(0) < 0.01);
});
