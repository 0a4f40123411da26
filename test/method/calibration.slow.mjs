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

test('a row is strange if it is far off in a column that the latent space leaves out', async (t) => {
  const rowWith = (last) => [1, 0, 0, 0, 0, 0, 0, last];
  const targets = tableOf(1, 1000, 'targets', ({ normal, normals }) => {
    const x = normals(8);
    return [x, x[0] + 0.1 * normal()];
  });
  const labels = { points: targets.points, labels: targets.targets.map((y) => y > 0) };
  const predict = async (data) =>
    (await fitPredictor(await compress(data, { size: 40, dimensions: 2 }))).predict(
      [0, 20].map(rowWith),
    );
  const { variance } = await predict(targets);
  t.true(variance.data[0] < 0.05 && variance.data[1] > 0.9);
  close(t, chanceOf(await predict(labels), true), [1, 0.5], 0.06);
});

test('a few points of overlapping classes still tell them apart', async (t) => {
  const make = ({ normals, uniform }) => {
    const x = [...normals(3), Number(uniform() < 0.3)];
    return [x, uniform() < 1 / (1 + Math.exp(0.5 - x[0]))];
  };
  for (const seed of range(5)) {
    const small = await compress(tableOf(seed, 500, 'labels', make), { size: 20 });
    const { labels } = await (
      await fitPredictor(small)
    ).predict([
      [-1.5, 0, 0, 0],
      [2, 0, 0, 0],
    ]);
    t.deepEqual(labels, [false, true]);
  }
});

test('refining on rows that have nothing to add changes nothing', async (t) => {
  const make = ({ normal, normals }) => {
    const x = normals(4);
    return [x, Math.sin(2 * x[0]) - x[1] + 0.1 * normal()];
  };
  const small = await compress(tableOf(1, 2000, 'targets', make), { size: 50 });
  const refined = await fitPredictor(small, { refineOn: tableOf(2, 24, 'targets', make) });
  const rows = normalRows(3, 20, 4);
  t.deepEqual(await refined.predict(rows), await (await fitPredictor(small)).predict(rows));
  t.regex(refined.notes.join(), /refining gained nothing/);
});

test('refining on a small table does no harm', async (t) => {
  const make = ({ normal, normals }) => {
    const x = normals(4);
    return [x, x[0] - x[1] + normal()];
  };
  const { points, targets } = tableOf(2, 2000, 'targets', make);
  const errorOf = async (predictor) => {
    const { data } = (await predictor.predict(points)).mean;
    return mean(targets.map((y, i) => (y - data[i]) ** 2));
  };
  const [plain, refined] = await predictorsOf(tableOf(1, 200, 'targets', make), { size: 50 });
  t.true((await errorOf(refined)) < 1.03 * (await errorOf(plain)));
});

test('a linear trend is carried on into a long tail that the set does not reach', async (t) => {
  const data = tableOf(1, 3000, 'targets', ({ normal, normals }) => {
    const x = [Math.exp(0.9 * normal()), ...normals(3)];
    return [x, 3 * x[0] + 0.2 * normal()];
  });
  const predictor = await fitPredictor(
    await compress(data, { size: 60, autoencoder: { stretch: 'strong' } }),
  );
  close(t, (await predictor.predict([[20, 0, 0, 0]])).mean, [60], 0.1);
});
