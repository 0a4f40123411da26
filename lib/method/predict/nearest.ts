// A classifier for sets with too few points a class for a Gaussian process to tell signal from noise.
// It takes each point for the centre of a round Gaussian, and so favours the nearest.
import { noScaling } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import type { Stream } from '../../device/stream';
import type { Floats, Tensor } from '../../device/tensor';
import { Random } from '../../math/random';
import type { Trial } from '../validate/losses';
import type { SetClasses } from './classes';
import { LEAST_NOISE } from './covariance';
import type { Posterior } from './posterior';

async function distancesBetween(
  stream: Stream,
  a: Tensor,
  b: Tensor,
): Promise<(row: number) => Floats> {
  const all = await stream.download(stream.gram({ type: 'distance' }, a, b));
  return (row) => all.subarray(row * b.rows, (row + 1) * b.rows);
}

const least = (values: Floats) =>
  (values as Float32Array).reduce((a, b) => Math.min(a, b), Infinity);

/** The mean squared distance from some latent rows to the nearest of a set's points of their class. */
export async function scatterOf(
  stream: Stream,
  { points, truth, judge }: Trial,
  set: SmallSet,
): Promise<number> {
  const from = await distancesBetween(stream, points, await stream.uploadMatrix(set.points));
  const gaps = new Float64Array(points.rows);
  await stream.forEach(points.rows, set.weights.length, (row) => {
    const own = from(row).filter((_, point) => set.labels?.[point] === truth.labels?.[row]);
    gaps[row] = own.length > 0 ? Math.max(least(own), 0) : 0;
  });
  return judge.mean(gaps);
}

// The median squared distance from a point to the nearest other.
async function spacingOf(stream: Stream, points: Tensor): Promise<number> {
  const some = new Random(0, 'spacing').subset(points.rows, 255);
  const from = await distancesBetween(stream, stream.gather(points, some), points);
  const gaps = Float64Array.from(some, (_, i) => least(from(i).filter((gap) => gap > 0))).sort();
  const median = gaps[gaps.length >> 1];
  return median < Infinity ? median : 1;
}

/** The classifier of a set whose rows lay at a mean squared distance of `scatter`, if that is known. Its log odds are divided by `heat`. */
export async function nearestPointPosterior(
  stream: Stream,
  set: SmallSet,
  { classes, oneHot, shares, offsets }: SetClasses,
  scatter?: number,
  heat = 1,
): Promise<Posterior> {
  const points = await stream.uploadMatrix(set.points);
  const spacing = await spacingOf(stream, points);
  const spread = Math.max(scatter ?? spacing / 4, 1e-4 * spacing);
  const variance = spread / points.columns;
  // A kernel of that variance would underflow too near a point, so a wider one is raised to a power.
  const squared = Math.max(variance, spread / 8, spacing / 16);
  const link = { sharpness: 0, power: squared / variance / heat, softness: 0, offsets };
  const lengthscale = Math.sqrt(squared);
  return {
    lengthscale,
    noise: LEAST_NOISE,
    points: structuredClone(set.points),
    coefficients: oneHot,
    scaling: noScaling(classes.length),
    head: { ...link, classes, prior: { shares, reach: 3 * lengthscale } },
  };
}
