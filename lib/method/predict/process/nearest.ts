// A classifier for sets with too few points a class for a Gaussian process to tell signal from noise.
// It takes each point for the centre of a round Gaussian, and so favours the nearest.
import { leastOf } from '../../../data/arithmetic';
import { pick } from '../../../data/indices';
import { noScaling } from '../../../data/scaling';
import type { SmallSet } from '../../../data/small-set';
import type { Stream } from '../../../device/stream';
import { distancesBetween, spacingOf } from '../../../math/kernel/spacing';
import type { HeldOutRows } from '../../validate/losses';
import type { SetClasses } from './classes';
import { LEAST_NOISE } from './covariance';
import type { Posterior } from './posterior';

/** The mean squared distance from some latent rows to the nearest of a set's points of their class. */
export async function scatterOf(
  stream: Stream,
  { points, truth, judge }: HeldOutRows,
  set: SmallSet,
): Promise<number> {
  const from = await distancesBetween(stream, points, await stream.uploadMatrix(set.points));
  const gaps = new Float64Array(points.rows);
  const pointsOf = new Map<unknown, number[]>();
  for (const [point, label] of set.labels?.entries() ?? [])
    pointsOf.set(label, [...(pointsOf.get(label) ?? []), point]);
  await stream.forEach(points.rows, 64, (row) => {
    const distances = from(row);
    const ofClass = pointsOf.get(truth.labels?.[row]);
    gaps[row] = ofClass
      ? Math.max(leastOf(pick(distances, Uint32Array.from(ofClass), Float32Array)), 0)
      : 0;
  });
  return judge.mean(gaps);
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
