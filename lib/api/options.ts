import type { ScalingKind } from '../data/scaling';
import {
  type Check,
  type Choice,
  fields,
  isObject,
  listener,
  numberThat,
  oneOf,
} from '../errors/check';
import { failure } from '../errors/failure';
import { checkKernel, type Kernel } from '../math/kernel/kernel';
import type { Progress } from '../math/optimize/trace';
import { type Autoencoder, FittedAutoencoder } from '../model/autoencoder';
import { checkDesignChoice, type Design } from '../plan/design';
import { checkMethodChoice, type Method } from '../plan/method';
import type { Options } from '../plan/options';
import { runChecks, type RunOptions } from '../plan/run';
import { orPullback, settingsChecks } from '../plan/settings';

/** The options of `compress` and `fitAutoencoder`. */
export interface CompressOptions extends RunOptions {
  /** The number of points, m. By default 200, kept between the numbers of classes and of rows. */
  size?: number;
  /** The latent dimension, p. By default, the square root of the number of columns, rounded up. */
  dimensions?: number;
  /** Stage 1: `'linear'` by default. */
  autoencoder?: Design['type'] | Choice<Design> | Autoencoder;
  /** Stage 2: `'lbfgs'` by default. */
  method?: Method['type'] | Choice<Method>;
  /** On the scaled data, for stage 1 and `evaluate`: Gaussian by default. */
  kernel?: Kernel;
  /** For stage 2: by default, Gaussian at scales 1, ½, ¼ and ⅛, or with targets, perhaps at 1 alone. */
  latentKernel?: Kernel | 'pullback';
  /** By default, Gaussian for targets, and same class or not for labels. */
  responseKernel?: Kernel;
  /** By default, `'auto'`: `'shared'` for columns in one unit, and otherwise `'standard'`. */
  scaling?: ScalingKind | 'auto';
  /** The paper's MNIST recipe as the defaults. */
  preset?: 'paper';
  /** By default, 0. */
  seed?: number;
  /** Called every few tens of milliseconds while a stage takes steps, and at its last. */
  onProgress?: (progress: Progress) => void;
}

const checkCount = numberThat('a whole number', () => true);

const checkAutoencoder: Check<FittedAutoencoder | Choice<Design>> = (value, name) => {
  if (value instanceof FittedAutoencoder) return value;
  if (!isObject(value) || !(value.autoencoder instanceof FittedAutoencoder))
    return checkDesignChoice(value, name);
  throw failure('ERR_BDC_ARGUMENT', `${name} is a Compression; pass its .autoencoder`, TypeError);
};

/** `CompressOptions`. The ranges of `size` and `dimensions` depend on the data, so they are checked later. */
export const checkOptions: Check<Options> = fields({
  size: checkCount,
  dimensions: checkCount,
  autoencoder: checkAutoencoder,
  method: checkMethodChoice,
  kernel: checkKernel,
  latentKernel: orPullback(checkKernel),
  responseKernel: checkKernel,
  scaling: oneOf('auto', 'standard', 'shared', 'none'),
  preset: oneOf('paper'),
  seed: settingsChecks.seed,
  onProgress: listener,
  ...runChecks,
});
