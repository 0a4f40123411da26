import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import { close, mean, normalRows, range } from '../support/numbers.mjs';
import { chanceOf, tableOf } from '../support/tables.mjs';

/** The predictor of a set, and its refined one. */
async function predictorsOf(data, options) {
  const small = await compress(data, options);
  return Promise.all([{}, { refineOn: data }].map((choice) => fitPredictor(small, choice)));
}

test('with one point for each of many distinct classes, nearly every row is read right', async (t) => {
  const centres = normalRows(1, 100, 16, 3);
  const make = ({ normal }, i) => [centres[i % 100].map((x) => x + 0.2 * normal()), i % 100];
  const { points, labels } = tableOf(2, 500, 'labels', make);
  for (const predictor of await predictorsOf(tableOf(1, 1500, 'labels', make), { size: 100 })) {
    const guesses = (await predictor.predict(points)).labels;
    t.true(mean(labels.map((label, i) => Number(label === guesses[i]))) > 0.97);
  }
});

test('where equal rows have different labels, probabilities are near their shares', async (t) => {
  const data = tableOf(1, 4000, 'labels', ({ uniform }) => {
    const x = range(2).map(() => Number(uniform() < 0.5));
    return [x, uniform() < (x[0] ? 0.7 : 0.3)];
  });
  for (const predictor of await predictorsOf(data, { size: 100 })) {
    const chances = chanceOf(
      await predictor.predict([
        [0, 0],
        [0, 1],
        [1, 0],
        [1, 1],
      ]),
      true,
    );
    close(t, chances, [0.3, 0.3, 0.7, 0.7], 0.1, 1);
  }
});

test('where equal rows have different targets, the variance is near theirs', async (t) => {
  const data = tableOf(1, 3000, 'targets', ({ uniform, normal }) => {
    const x = range(2).map(() => Number(uniform() < 0.5));
    return [x, 3 * x[0] + normal()];
  });
  for (const predictor of await predictorsOf(data, { size: 60 })) {
    const prediction = await predictor.predict([
      [0, 1],
      [1, 0],
    ]);
    close(t, prediction.mean, [0, 3], 0.2, 1);
    close(t, prediction.variance, [1, 1], 0.3);
  }
});

test("far from all the data, probabilities are the classes' shares", async (t) => {
  const data = tableOf(1, 1000, 'labels', ({ normals }, i) => [
    normals(2).map((x) => x + (i % 5 === 0 ? 4 : 0)),
    i % 5 === 0,
  ]);
  for (const predictor of await predictorsOf(data, { size: 30 })) {
    const chances = chanceOf(
      await predictor.predict([
        [4, 4],
        [500, 500],
        [-500, 500],
      ]),
      true,
    );
    close(t, chances, [1, 0.2, 0.2], 0.03);
  }
});

test('95% intervals hold about that share of new rows, and are far wider away from the data', async (t) => {
  const make = ({ uniform, normal }) => {
    const x = range(3).map(() => 4 * uniform());
    return [x, Math.sin(2 * x[0]) + 0.05 * normal()];
  };
  const { points, targets } = tableOf(2, 1000, 'targets', make);
  for (const predictor of await predictorsOf(tableOf(1, 2000, 'targets', make), { size: 60 })) {
    const { mean: guesses, variance } = await predictor.predict([...points, [100, 100, 100]]);
    const inside = (y, i) => Number((y - guesses.data[i]) ** 2 < 1.96 ** 2 * variance.data[i]);
    close(t, mean(targets.map(inside)), 0.94, 0.04, 1);
    t.true(variance.data.at(-1) > 20 * mean(variance.data.subarray(0, -1)));
  }
});
