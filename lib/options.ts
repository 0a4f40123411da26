import { type Autoencoder, FittedAutoencoder } from './autoencoder/autoencoder';
import {
  type AutoencoderSettings,
  checkDesignChoice,
  type Design,
  type DesignChoice,
  settingsChecks,
} from './autoencoder/settings';
import { type Check, fields, numberThat, oneOf } from './check';
import type { ScalingKind } from './data/scaling';
import { runChecks, type RunOptions } from './device/job';
import { invalid } from './errors';
import { checkKernel, type FixedKernel, type Kernel } from './kernel/kernel';
import type { Progress } from './optimize/trace';
import { checkMethodChoice, type Method, type MethodChoice } from './points/settings';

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
  /** For stage 2: by default, Gaussian at scales 1, ½, ¼ and ⅛. */
  latentKernel?: Kernel | 'pullback';
  /** By default, Gaussian for targets, and same class or not for labels. */
  responseKernel?: Kernel;
  /** By default, `'auto'`: `'shared'` for columns in one unit, and otherwise `'standard'`. */
  scaling?: ScalingKind | 'auto';
  /** The paper's MNIST recipe as the defaults. */
  preset?: 'paper';
  /** By default, 0. */
  seed?: number;
  /** Called every few tens of milliseconds, and at each stage's last step. */
  onProgress?: (progress: Progress) => void;
}

/** Every choice that went into a compression. As options, they make it again. */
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

const checkCallback: Check<(progress: Progress) => void> = (value, name) => {
  if (typeof value !== 'function') throw invalid(name, 'a function', value);
  return value as (progress: Progress) => void;
};

/** `CompressOptions`. The ranges of `size` and `dimensions` depend on the data, so they are checked later. */
export const checkOptions = fields({
  size: checkCount,
  dimensions: checkCount,
  autoencoder: (value, name) =>
    value instanceof FittedAutoencoder ? value : checkDesignChoice(value, name),
  method: checkMethodChoice,
  kernel: checkKernel,
  latentKernel: orPullback(checkKernel),
  responseKernel: checkKernel,
  scaling: oneOf('auto', 'standard', 'shared', 'none'),
  preset: oneOf('paper'),
  seed: settingsChecks.seed,
  onProgress: checkCallback,
  ...runChecks,
});

/** Options that have passed `checkOptions`. */
export type Options = ReturnType<typeof checkOptions>;
