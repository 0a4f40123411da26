import type { Matrix } from '../device/tensor';
import type { Input } from './dataset';
import type { Label } from './labels';
import { LazyMatrix } from './lazy-matrix';

/** A compressed set on the host. */
export interface SmallSet {
  /** m x p, in the space that `encode` maps to. */
  points: Matrix;
  /** Each point's share of the data. They sum to 1. */
  weights: Float64Array;
  /** The caller's own label values. */
  labels?: Label[];
  /** In the caller's units. */
  targets?: Matrix<Float64Array>;
  /** Each point's row in the data, if the points are real rows. */
  indices?: number[];
}

/** A set as a data set in its own latent space. */
export function asInput({ points, weights, labels, targets }: SmallSet): Input {
  return {
    points: LazyMatrix.of('points', points),
    weights: LazyMatrix.of('weights', { data: weights, shape: [weights.length, 1] }),
    labels: labels && { name: 'labels', values: labels },
    targets: targets && LazyMatrix.of('targets', targets),
  };
}
