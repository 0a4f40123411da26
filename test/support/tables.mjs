import { compress, fitPredictor } from 'bilateral-compression';
import { Random } from '../../dist/math/random.js';
import { mean, range } from './numbers.mjs';

/** A seeded data set. `make(draw, i)` gives a row and its response, which goes in `field`. */
export function tableOf(seed, rows, field, make) {
  const random = new Random(seed, 'table');
  const draw = {
    uniform: () => random.uniform(),
    normal: () => random.normal(),
    normals: (count) => range(count).map(() => random.normal()),
  };
  const pairs = range(rows).map((i) => make(draw, i));
  return { points: pairs.map(([x]) => x), [field]: pairs.map(([, y]) => y) };
}

/** Rows of independent columns, whose target is the product of two of them. */
export const product = (columns) => (draw) => {
  const x = draw.normals(columns);
  return [x, x[3] * x[7] + 0.1 * draw.normal()];
};

/** The mean squared error of a predictor on a set, over the targets' variance. */
export async function relativeError(small, { points, targets }) {
  const guesses = (await (await fitPredictor(small)).predict(points)).mean.data;
  const centre = mean(targets);
  const squares = (guess) => mean(targets.map((y, i) => (y - guess(i)) ** 2));
  return squares((i) => guesses[i]) / squares(() => centre);
}

/** `relativeError` on fresh rows, after compressing others like them. */
export async function errorAfter(make, options, rows = 1500) {
  const small = await compress(tableOf(1, rows, 'targets', make), { size: 80, ...options });
  return relativeError(small, tableOf(2, 500, 'targets', make));
}

/** Each row's predicted probability of one label. */
export function chanceOf({ probabilities, classes }, label) {
  return range(probabilities.shape[0]).map(
    (row) => probabilities.data[row * classes.length + classes.indexOf(label)],
  );
}

/** Seeded records. `make(draw, i)` gives each. */
export function recordsOf(seed, rows, make) {
  const below = (draw) => (count) => Math.floor(count * draw.uniform());
  return tableOf(seed, rows, 'labels', (draw, i) => [make({ ...draw, below: below(draw) }, i)])
    .points;
}

/** The share of some records whose label `y` a predictor gives. */
export async function accuracyOn(predictor, records) {
  const { labels } = await predictor.predict(records);
  return mean(records.map(({ y }, i) => Number(labels[i] === y)));
}

/** Records as JSON Lines. */
export const jsonlOf = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');

/** The share of some records whose `y` is inside its interval. */
export function coverageOf({ lower, upper }, records) {
  return (
    records.filter(({ y }, i) => lower.data[i] < y && y < upper.data[i]).length / records.length
  );
}
