import type { Input } from './dataset';
import type { Label } from './labels';
import { Table } from './table';
import type { Matrix } from '../device/resident';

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
    points: Table.of('points', points.data, points.shape[1]),
    weights: Table.of('weights', weights, 1),
    labels: labels && { name: 'labels', values: labels },
    targets: targets && Table.of('targets', targets.data, targets.shape[1]),
  };
}
