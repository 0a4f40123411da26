import type { Data } from '../data/arrange';
import type { Label } from '../data/labels';
import type { Scaling } from '../data/scaling';
import type { SmallSet } from '../data/small-set';
import type { Stream } from '../device/stream';
import type { Matrix } from '../device/tensor';
import type { RowSupply } from '../math/kernel/supply';
import type { Kernels, Plan } from '../plan/plan';
import type { AutoencoderParts, Settings } from '../plan/settings';
import type { Shape } from '../plan/shape';
import type { SetReading, Tuning } from './predict/process/posterior';
import type { ErrorProfile } from './predict/profile';

/** All that gives a latent space its meaning, as plain data that can pass between processes. */
export interface LatentSpace {
  autoencoder: AutoencoderParts;
  kernels: Kernels;
  targetScaling?: Scaling;
}

/** Rows in a latent space, on a device. */
export interface Latent {
  stream: Stream;
  supply: RowSupply;
  /** The same rows on the host: the caller's own, unless they came `encoded`. */
  data: Data;
  encoded: boolean;
}

/** Where a fit's rows come from: memory, or shards that are read here or by workers. */
export interface Source {
  shape: Shape;
  stream: Stream;
  /** The rows that stage 1 and the kernels draw on: all of them, or a uniform sample. */
  sample: Data;
  /** All the rows in a latent space, or weighted points that stand for them. It may close `stream`. */
  encoded(space: LatentSpace, sample: Latent, plan: Plan): Promise<Latent>;
}

/** Weighted latent rows, of which some may be unlabelled. */
export type Reserve = Pick<SmallSet, 'points' | 'weights' | 'targets'> & {
  labels?: (Label | null)[];
};

/** What the rows showed that a predictor cannot learn from the set alone. */
export interface Calibration extends ErrorProfile {
  /** For a set with few points a class: the mean squared distance from a row to its class's nearest. */
  scatter?: number;
  /** For such a set, what its log odds must be divided by, since a class is no round Gaussian. */
  heat?: number;
  /** In place of `bands`, a file of version 2 has what each target's deviations must be multiplied by. */
  widths?: number[];
  /** How a predictor is to take the set, if not point by point in the autoencoder's view. */
  reading?: SetReading;
  /** How to fit a process to the set, if its rows were enough to tell. */
  tuning?: Tuning;
}

/** A compression as plain data. */
export interface CompressionParts extends Omit<LatentSpace, 'kernels'>, Calibration {
  set: SmallSet;
  settings: Settings;
  losses: number[];
  /** Of the set. The autoencoder has its own. */
  notes: string[];
  /** The sum of the weights of all the rows that the set stands for, if that is known. */
  mass?: number;
  /** A larger set of the same rows, which an update or a merge starts from. Its weights sum to 1, and NaN marks an unlabelled target. */
  reserve?: Reserve;
  /** How far the furthest scaled row lies from the centre, if an autoencoder could hide that a row is further. */
  radius?: number;
  /** The `extremesOf` any rows of a table that the autoencoder was not fitted to, which may lie outside its ranges. */
  extremes?: Matrix<Float64Array>;
}
