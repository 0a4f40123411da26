import { chunkRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import {
  identityTimes,
  type Invertible,
  squareRoot,
  sumOfSquares,
  widen,
} from '../../math/matrices';
import { Random } from '../../math/random';
import type { Strength } from '../../plan/design';
import { principalMap, principalSubspace, type Spread } from '../autoencoder/pca';
import { type Split, withPoints } from '../choose/trial';
import type { Labelled } from '../predict/ridge';
import { learnMetrics, METRIC_FLOOR } from './metric';
import { polishMap } from './polish';

/** A metric M that was learned from the response, within a subspace. */
export interface Learned extends Pick<Spread, 'sample' | 'variance'> {
  /** Of the subspace. All else, the sample included, is in its coordinates. */
  basis: Tensor;
  train: Labelled;
  metric: Tensor;
  /** From the round before, which has not yet given up on the lesser directions. */
  earlier: Tensor;
}

/** Coordinates to fit an autoencoder in: x `forward` has them, and `inverse` takes them back. */
export interface Stretch extends Invertible {
  /** If present, latent distances are then made those of x `geometry`. */
  geometry?: Tensor;
}

/** A metric is learned in this many directions, or more if the latent space needs more. */
const DIRECTIONS = 96;

/** Beside a metric whose eigenvalues have a mean of 1, the length that every column keeps in a gentle stretch. */
const COLUMN_FLOOR = 0.3;

/** A latent space wider than this has room for the metric's directions as they are, and is not polished. */
const MOST_POLISHED = 16;

/** How many directions a metric needs for some latent dimension. */
export function directionsFor(dimensions: number, columns: number): number {
  let directions = DIRECTIONS;
  while (directions < dimensions + DIRECTIONS / 4) directions *= 2;
  return 1.5 * directions >= columns ? columns : directions;
}

// The principal directions, and those that covary with the response, which may have little variance.
async function subspaceOf(
  spread: Spread,
  { train: { rows, responses } }: Split,
  width: number,
): Promise<Tensor> {
  const { stream, sample } = spread;
  if (width === sample.points.columns) return stream.copy(identityTimes(stream, width, 1));
  const covariance = stream.zeros(responses.columns, sample.points.columns);
  await stream.inChunks(rows.length, chunkRows(covariance.columns), (first, count) => {
    const some = stream.gather(sample.points, rows.subarray(first, first + count));
    stream.gemm(responses.slice(first, count), some, {
      transposeA: true,
      beta: 1,
      out: covariance,
    });
  });
  stream.scale(((await sumOfSquares(stream, covariance)) || 1) ** -0.5, covariance, covariance);
  return principalSubspace(spread, width, covariance);
}

/** Learns a metric in so many directions. There is none if the response depends on nothing. */
export async function learnMetric(
  { stream, sample: whole, variance }: Omit<Spread, 'random'>,
  split: Split,
  directions: number,
  seed: number,
): Promise<Learned | undefined> {
  const random = new Random(seed, 'subspace');
  const basis = await stream.aside((own) =>
    subspaceOf({ stream: own, sample: whole, variance, random }, split, directions),
  );
  const sample = { ...whole, points: stream.gemm(whole.points, basis) };
  const train = withPoints(stream, split.train, sample.points);
  const metrics = await stream.aside((own) => learnMetrics(own, train, seed));
  const metric = metrics.pop();
  return metric && { basis, sample, variance, train, metric, earlier: metrics.pop() ?? metric };
}

// By a metric's square root, taken so many times. It keeps the total variance, and so the lengthscale.
async function byRoot(
  stream: Stream,
  { points }: Labelled,
  metric: Tensor,
  times: number,
): Promise<Stretch> {
  let root = { forward: metric, inverse: metric };
  for (let power = 1; power > 0.5 ** times; power /= 2)
    root = squareRoot(
      stream,
      root.forward,
      (METRIC_FLOOR / 2) ** power,
      (2 * metric.rows + 2) ** power,
    );
  const [forward, inverse] = [stream.copy(root.forward), stream.copy(root.inverse)];
  const after = await sumOfSquares(stream, stream.gemm(points, forward));
  const gain = Math.sqrt((await sumOfSquares(stream, points)) / after) || 1;
  return { forward: stream.scale(gain, forward), inverse: stream.scale(1 / gain, inverse) };
}

// M + diag(M) lengthens each column that matters, and not just the mixtures of them that do. Models
// such as forests, which read one column at a time, need that.
function withWholeColumns(stream: Stream, wide: Tensor): Tensor {
  const metric = stream.copy(wide);
  const identity = stream.copy(identityTimes(stream, metric.rows, 1));
  const both = stream.map('add', metric, stream.map('multiply', metric, identity));
  return widen(stream, stream.combine(1, both, COLUMN_FLOOR, identity));
}

// W Wᵀ, for the map W to so many dimensions that starts from M's own and is then fitted.
async function polished(
  stream: Stream,
  learned: Learned,
  dimensions: number,
  seed: number,
): Promise<Tensor> {
  const { train, metric } = learned;
  const { forward } = await byRoot(stream, train, metric, 1);
  const map = await principalMap({ ...learned, stream }, dimensions, seed, forward);
  await polishMap(stream, train, map, seed);
  const alpha = map.rows / (await sumOfSquares(stream, map));
  if (!(alpha > 0 && alpha < Infinity)) return metric;
  const [wide, out] = [widen(stream, map), identityTimes(stream, map.rows, METRIC_FLOOR)];
  return stream.gemm(wide, wide, { transposeB: true, alpha, beta: 1, out });
}

/** The stretch of some strength, within the metric's subspace. A strong one is fitted to the latent dimension, if that is known. */
export async function stretchOf(
  stream: Stream,
  learned: Learned,
  strength: Exclude<Strength, 'none'>,
  seed: number,
  dimensions = Infinity,
): Promise<Stretch> {
  const { train, metric, earlier } = learned;
  if (strength === 'moderate') return byRoot(stream, train, earlier, 3);
  if (strength === 'strong') {
    const own =
      dimensions <= MOST_POLISHED ? await polished(stream, learned, dimensions, seed) : metric;
    return byRoot(stream, train, own, 1);
  }
  const { forward: geometry } = await byRoot(stream, train, metric, 3);
  return { ...(await byRoot(stream, train, withWholeColumns(stream, metric), 1)), geometry };
}

/** A stretch within a subspace, as one of the rows themselves. */
export function onRows(
  stream: Stream,
  { basis }: Learned,
  { forward, inverse, geometry }: Stretch,
): Stretch {
  return {
    forward: stream.gemm(basis, forward),
    inverse: stream.gemm(inverse, basis, { transposeB: true }),
    geometry: geometry && stream.gemm(basis, geometry),
  };
}
