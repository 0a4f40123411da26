import test from 'ava';
import { cellsOf, runCells } from '../../bench/experiments/cells.mjs';
import { split } from '../../bench/experiments/data/rows.mjs';
import { mmd, Random } from '../../bench/experiments/library.mjs';
import { kmeans, nearest } from '../../bench/experiments/methods/kmeans.mjs';
import { lineup, only } from '../../bench/experiments/methods/lineup.mjs';
import { m3d } from '../../bench/experiments/methods/m3d.mjs';
import { compressPlusPlus } from '../../bench/experiments/methods/thinning.mjs';
import { prediction } from '../../bench/experiments/scores/tasks.mjs';
import {
  close,
  clusters,
  normalRows,
  range,
  rowsOf,
  squaredDistance,
} from '../support/numbers.mjs';

test('the nearest centre is the one that plain loops find', async (t) => {
  const [rows, centres] = [normalRows(1, 5000, 4), normalRows(2, 7, 4)];
  const expected = rows.map((row) => {
    const distances = centres.map((centre) => squaredDistance(row, centre));
    return distances.indexOf(Math.min(...distances));
  });
  t.deepEqual(await nearest(rows, centres), expected);
});

test('k-means finds the centres that scikit-learn finds', async (t) => {
  const ys = [0, 0, 2, 10, 12, 11, 11, 20, 22];
  const rows = [0, 1, 0, 10, 11, 12, 9, -10, -12].map((x, i) => [x, ys[i]]);
  const { centres } = await kmeans(rows, 3, new Random(0, 'test'));
  close(
    t,
    centres.sort(([a], [b]) => a - b),
    [-11, 21, 1 / 3, 2 / 3, 10.5, 11],
    1e-12,
  );
});

test('k-means gives no more centres than there are distinct rows', async (t) => {
  const { centres } = await kmeans([[1], [1], [4], [4]], 3, new Random(0, 'test'));
  t.deepEqual(centres.map(([x]) => x).sort(), [1, 4]);
});

test('M3D brings its points much nearer each class than they start', async (t) => {
  const points = normalRows(3, 400, 3).map((row, i) => row.map((x) => x + (i < 200 ? 1 : -1)));
  const classes = [range(200), range(200).map((i) => 200 + i)];
  const matrix = { data: Float32Array.from(points.flat()), shape: [400, 3] };
  const distance = async (encoders) => {
    const options = { perClass: 5, widths: [16, 4], encoders };
    const set = rowsOf(await m3d(matrix, classes, new Random(0, 'test'), options));
    return mmd(
      { points, labels: range(400).map((i) => i < 200) },
      { points: set, labels: range(10).map((i) => i < 5) },
      { kernel: { type: 'gaussian', lengthscale: 2 } },
    );
  };
  t.true((await distance(40)) < (await distance(0)) / 2);
});

test('cells follow the repeats of each method, and skip values that it is not for', (t) => {
  const experiment = {
    methods: { a: {}, b: { at: [2] } },
    sweep: { values: [1, 2] },
    seeds: 1,
    repeats: { b: 2 },
  };
  const cells = [...cellsOf(experiment)].map((cell) => Object.values(cell).join(''));
  t.deepEqual(cells, ['a10', 'a20', 'b20', 'b21']);
});

test('the rivals learn easy labels and targets through the runner', async (t) => {
  const { points, labels, targets } = clusters(1, 400, 6);
  const methods = only(lineup({}), 'URS', 'ADC', 'ADC, then PCA', 'k-means, linear');
  const experiment = { methods, settings: { size: 30, dimensions: 2 }, task: prediction, seeds: 1 };
  t.plan(8);
  for (const responses of [{ labels }, { targets }]) {
    const data = split({ points, ...responses }, (row) => row >= 300);
    for await (const { method, scores } of runCells(experiment, data, cellsOf(experiment))) {
      t.true(responses.labels ? scores.accuracy > 90 : scores.mse < 0.1, method);
    }
  }
});

test('Compress++ takes the root of the rows, far nearer to them than a random sample is', async (t) => {
  const [points, kernel] = [normalRows(1, 1024, 2), { type: 'gaussian', lengthscale: 1.2 }];
  const places = await compressPlusPlus(points, kernel, new Random(0, 'test'), 2);
  t.is(new Set(places).size, 32);
  // Random rows' MMD² is (1 - mean k) / m, and here the mean of k is 1.44 / 3.44.
  const random = Math.sqrt((1 - 1.44 / 3.44) / 32);
  t.true(
    (await mmd(
      points,
      places.map((row) => points[row]),
      { kernel },
    )) <
      0.35 * random,
  );
});
