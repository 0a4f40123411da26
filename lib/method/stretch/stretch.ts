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
import { principalMap, principalSubspace } from '../autoencoder/pca';
import type { Ambient } from '../choose/ambient';
import type { Labelled } from '../predict/ridge';
import { learnMetrics, METRIC_FLOOR } from './metric';
import { polishMap } from './polish';

/** Coordinates to fit an autoencoder in: x `forward` has them, and `inverse` takes them back. */
export interface Stretch extends Invertible {
  /** If present, latent distances are then made those of x `geometry`. */
  geometry?: Tensor;
}

/** A metric is learned in this many directions, or more if the latent space needs more. */
const DIRECTIONS = 96;

/** Beside a metric whose eigenvalues have a mean of 1, the length that every column keeps in a gentle stretch. */
const COLUMN_FLOOR = 0.3;

/** How many directions a metric needs for some latent dimension. */
export function directionsFor(dimensions: number, columns: number): number {
  let directions = DIRECTIONS;
  while (directions < dimensions + DIRECTIONS / 4) directions *= 2;
  return 1.5 * directions >= columns ? columns : directions;
}

// The principal directions, and those that covary with the response, which may have little variance.
async function subspaceOf(
  ambient: Ambient,
  train: Labelled,
  width: number,
  seed: number,
): Promise<Tensor> {
  const { stream } = ambient;
  if (width === train.points.columns) return stream.copy(identityTimes(stream, width, 1));
  const covariance = stream.gemm(train.responses, train.points, { transposeA: true });
  stream.scale(((await sumOfSquares(stream, covariance)) || 1) ** -0.5, covariance, covariance);
  const spread = { ...ambient, random: new Random(seed, 'subspace') };
  return (await principalSubspace(spread, width, covariance)).basis;
}

/** A metric M that was learned from the response within a subspace, and the stretches that it gives. */
export class Stretcher {
  private constructor(
    private readonly ambient: Ambient,
    private readonly basis: Tensor,
    /** The training rows, in the basis. */
    private readonly train: Labelled,
    private readonly metric: Tensor,
    /** From the round before, which has not yet given up on the lesser directions. */
    private readonly earlier: Tensor,
    private readonly seed: number,
  ) {}

  /** There is none if the response depends on nothing. */
  static async learn(
    ambient: Ambient,
    train: Labelled,
    directions: number,
    seed: number,
  ): Promise<Stretcher | undefined> {
    const { stream } = ambient;
    const basis = await subspaceOf(ambient, train, directions, seed);
    const within = { ...train, points: stream.gemm(train.points, basis) };
    const metrics = await learnMetrics(stream, within, seed);
    const metric = metrics.pop();
    return metric && new Stretcher(ambient, basis, within, metric, metrics.pop() ?? metric, seed);
  }

  /** The stretch of some strength. A strong one is fitted to the latent dimension, if that is known. */
  async stretch(strength: Exclude<Strength, 'none'>, dimensions?: number): Promise<Stretch> {
    if (strength === 'moderate') return this.#byRoot(this.earlier, 3);
    if (strength === 'strong')
      return this.#byRoot(dimensions ? await this.#polished(dimensions) : this.metric, 1);
    const { forward: geometry } = await this.#byRoot(this.metric, 3);
    return { ...(await this.#byRoot(this.#withWholeColumns(), 1)), geometry };
  }

  // By a metric's square root, taken so many times. It keeps the total variance, and so the lengthscale.
  async #byRoot(metric: Tensor, times: number): Promise<Stretch> {
    const [{ stream }, { basis }, { points }] = [this.ambient, this, this.train];
    const bound = 2 * metric.rows + 2;
    let root = squareRoot(stream, metric, bound);
    for (let taken = 1; taken < times; taken++)
      root = squareRoot(stream, root.forward, bound ** (0.5 ** taken));
    const [forward, inverse] = [stream.copy(root.forward), stream.copy(root.inverse)];
    const after = await sumOfSquares(stream, stream.gemm(points, forward));
    const gain = Math.sqrt((await sumOfSquares(stream, points)) / after) || 1;
    return {
      forward: stream.gemm(basis, forward, { alpha: gain }),
      inverse: stream.gemm(inverse, basis, { transposeB: true, alpha: 1 / gain }),
    };
  }

  // M + diag(M) lengthens each column that matters, and not just the mixtures of them that do. Models
  // such as forests, which read one column at a time, need that.
  #withWholeColumns(): Tensor {
    const { stream } = this.ambient;
    const metric = stream.copy(this.metric);
    const identity = stream.copy(identityTimes(stream, metric.rows, 1));
    const both = stream.map('add', metric, stream.map('multiply', metric, identity));
    return widen(stream, stream.combine(1, both, COLUMN_FLOOR, identity));
  }

  // W Wᵀ, for the map W to so many dimensions that starts from M's own and is then fitted.
  async #polished(dimensions: number): Promise<Tensor> {
    const { ambient, basis, seed } = this;
    const { stream } = ambient;
    const { forward } = await this.#byRoot(this.metric, 1);
    const map = stream.gemm(basis, await principalMap(ambient, dimensions, seed, forward), {
      transposeA: true,
    });
    await polishMap(stream, this.train, map, seed);
    const alpha = map.rows / (await sumOfSquares(stream, map));
    if (!(alpha > 0 && alpha < Infinity)) return this.metric;
    const [wide, out] = [widen(stream, map), identityTimes(stream, map.rows, METRIC_FLOOR)];
    return stream.gemm(wide, wide, { transposeB: true, alpha, beta: 1, out });
  }
}
