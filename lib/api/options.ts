import { type Autoencoder, FittedAutoencoder } from '../model/autoencoder';
import {
  type AutoencoderSettings,
  checkDesignChoice,
  type Design,
  type DesignChoice,
  settingsChecks,
} from '../plan/design';
import { type Check, fields, isObject, listener, numberThat, oneOf } from '../errors/check';
import type { ScalingKind } from '../data/scaling';
import { runChecks, type RunOptions } from '../device/job';
import { failure } from '../errors/failure';
import { checkKernel, type FixedKernel, type Kernel } from '../math/kernel/kernel';
import type { Progress } from '../math/optimize/trace';
import { checkMethodChoice, type Method, type MethodChoice } from '../plan/stage-two';

/** The options of `compress` and `fitAutoencoder`. */
export interface CompressOptions extends RunOptions {
  /** The number of points, m. By default 200, kept between the numbers of classes and of rows. */
  size?: number;
  /** The latent dimension, p. By default, the square root of the number of columns, rounded up. */
  dimensions?: number;
  /** Stage 1: `'linear'` by default. */
  autoencoder?: Design['type'] | DesignChoice | Autoencoder;
  /** Stage 2: `'lbfgs'` by default. */
  method?: Method['type'] | MethodChoice;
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

/** Every choice that went into a compression. As options, with any fitted autoencoder that it was given, they make it again. */
export interface Settings extends AutoencoderSettings {
  size: number;
  method: Method;
  latentKernel: FixedKernel | 'pullback';
}

/** `'pullback'`, or what `check` takes. */
export function orPullback<T>(check: Check<T>): Check<T | 'pullback'> {
  const checkName = oneOf('gaussian', 'imq', 'quadratic', 'pullback');
  return (value, name) =>
    typeof value === 'string' && checkName(value, name) === 'pullback'
      ? 'pullback'
      : check(value, name);
}

const checkCount = numberThat('a whole number', () => true);

const checkProgress: Check<(progress: Progress) => void> = listener;

const checkAutoencoder: Check<FittedAutoencoder | DesignChoice> = (value, name) => {
  if (value instanceof FittedAutoencoder) return value;
  if (!isObject(value) || !(value.autoencoder instanceof FittedAutoencoder))
    return checkDesignChoice(value, name);
  throw failure('ERR_BDC_ARGUMENT', `${name} is a Compression; pass its .autoencoder`, TypeError);
};

/** `CompressOptions`. The ranges of `size` and `dimensions` depend on the data, so they are checked later. */
export const checkOptions = fields({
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
  onProgress: checkProgress,
  ...runChecks,
});

/** Options that have passed `checkOptions`. */
export type Options = ReturnType<typeof checkOptions>;
