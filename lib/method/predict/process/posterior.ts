import type { Label } from '../../../data/labels';
import type { Scaling } from '../../../data/scaling';
import type { Matrix } from '../../../device/tensor';
import type { ErrorProfile } from '../profile';
import type { Hyperparameters } from './covariance';

/** What turns scores s into probabilities, in proportion to exp(offset + sharpness s) (s⁺)^power. */
export interface Link {
  sharpness: number;
  power: number;
  /** s⁺ is s with a floor of 0, whose corner is rounded over this width. */
  softness: number;
  offsets: number[];
}

/** The settings of a set's process that did best on rows of its data. Only a classifier has a link, whose offsets are to be multiplied by `prior`. */
export type Tuning = Hyperparameters & {
  link?: Pick<Link, 'sharpness' | 'power'> & { prior?: number };
};

/** A way to take a set: in its `whole` latent space, and not a view; or with each class `pooled` into its mean. */
export interface SetReading {
  whole: boolean;
  pooled: boolean;
}

/** What turns outputs into labels. */
export interface Classifier extends Link {
  classes: Label[];
  /** A row further than a few times `reach` from every point gets the classes' shares of the data. */
  prior?: { shares: number[]; reach: number };
}

/** What turns the kernel's values into variances, in the outputs' scaled units. */
export interface Regressor {
  /** Only an older file's, which cannot be made again from the rest. */
  whitener?: Matrix<Float64Array>;
  amplitudes: number[];
  /** Where the points explain less than this share of the prior, the variance grows to the targets' own. */
  familiar?: number;
}

/** A fitted Gaussian process. At z, its mean is k(z view, points) coefficients, with `scaling` undone. */
export interface Posterior extends Hyperparameters, ErrorProfile {
  points: Matrix;
  /** From the latent space to that of the points, if they differ. */
  view?: Matrix;
  coefficients: Matrix<Float64Array>;
  scaling: Scaling;
  head: Classifier | Regressor;
  /** A scaled row that is well beyond this distance from the centre is unlike the data, wherever it is encoded. */
  radius?: number;
}
