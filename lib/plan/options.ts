import type { ScalingKind } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import type { Choice } from '../errors/check';
import type { KernelChoice } from '../math/kernel/kernel';
import type { OnProgress } from '../math/optimize/progress';
import type { Design } from './design';
import type { Method } from './method';
import type { RunOptions } from './run';
import type { AutoencoderParts } from './settings';

/** The options of a fit, with kernels as `K`, but for the autoencoder and the method. */
export interface FitOptions<K> extends RunOptions {
  /** The number of points, m. By default 200, kept between the numbers of classes and of rows. */
  size?: number;
  /**
   * The latent dimension, p. By default, the square root of the number of columns, rounded up.
   * `'auto'` takes the fewest that keep the distribution, and what any response depends on.
   */
  dimensions?: number | 'auto';
  /** From 0, the default, to 1. A class's points go as its mass^(1 - balance); the weights keep the true shares. */
  balance?: number;
  /** On the scaled data, for stage 1 and `evaluate`: Gaussian by default. */
  kernel?: K;
  /** For stage 2: by default, Gaussian at scales 1, ½, ¼ and ⅛, or at the first one or two. */
  latentKernel?: K | 'pullback';
  /** By default, Gaussian for targets, and same class or not for labels. */
  responseKernel?: K;
  /** By default, `'auto'`: `'shared'` for columns in one unit, and otherwise `'standard'` or `'robust'`. */
  scaling?: ScalingKind | 'auto';
  /** The paper's MNIST recipe as the defaults. */
  preset?: 'paper';
  /** By default, 0. */
  seed?: number;
  /** Called every few tens of milliseconds while a stage takes steps, and at its last. */
  onProgress?: OnProgress;
}

/** The options of a fit, once they have been checked. */
export interface Options extends FitOptions<KernelChoice> {
  autoencoder?: Choice<Design> | { parts: AutoencoderParts };
  method?: Choice<Method>;
  /** Of the table that the data came from, if it did. */
  layout?: Layout;
}

/** The seed, which the first pass over a stream needs before there can be a plan. */
export function seedOf({ seed = 0 }: Options): number {
  return seed;
}
