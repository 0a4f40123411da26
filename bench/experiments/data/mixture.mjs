import { Random } from '../library.mjs';

const MEANS = [-2, -1, 0, 1, 2]
  .flatMap((x, _, grid) => grid.map((y) => [x, y]))
  .filter(([x, y]) => [0, 2].includes(Math.abs(x) + Math.abs(y)));

/** Of each coordinate: 1 within a component, and 12 / 9 between their means. */
const VARIANCE = 7 / 3;

/**
 * Nine unit Gaussians in the plane, sent to `columns` dimensions by a Gaussian matrix and
 * standardised. Gives a sample, and the `mixture` that it is drawn from, as `exactMmd` takes it.
 */
export function gaussianMixture(rows = 20_000, columns = 250) {
  const random = new Random(0, 'mixture');
  const matrix = Array.from({ length: columns }, () => {
    const pair = [random.normal(), random.normal()];
    return pair.map((weight) => weight / (Math.hypot(...pair) * Math.sqrt(VARIANCE)));
  });
  const embed = ([x, y]) => Float64Array.from(matrix, ([a, b]) => a * x + b * y);
  const draw = () => MEANS[random.below(MEANS.length)].map((x) => x + random.normal());
  return {
    train: { points: Array.from({ length: rows }, () => embed(draw())) },
    mixture: { means: MEANS.map(embed), factors: [embed([1, 0]), embed([0, 1])] },
  };
}
