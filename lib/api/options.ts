import { SCALINGS } from '../data/scaling';
import {
  type Check,
  type Choice,
  fields,
  isObject,
  listener,
  numberThat,
  oneOf,
} from '../errors/check';
import { badArgument } from '../errors/failure';
import { checkKernel, type Kernel } from '../math/kernel/kernel';
import { type Autoencoder, FittedAutoencoder } from '../model/autoencoder';
import { checkDesignChoice, type Design, type Linear, USUAL_DESIGN } from '../plan/design';
import { checkBalance, checkMethodChoice, type Method } from '../plan/method';
import type { FitOptions, Options } from '../plan/options';
import { runChecks } from '../plan/run';
import { orPullback, settingsChecks } from '../plan/settings';

/** The options of `compress` and `fitAutoencoder`. */
export interface CompressOptions extends FitOptions<Kernel> {
  /** Stage 1: `'linear'` by default. */
  autoencoder?: Design['type'] | Choice<Design> | Partial<Linear> | Autoencoder;
  /** Stage 2: `'lbfgs'` by default. */
  method?: Method['type'] | Choice<Method>;
}

const checkCount = numberThat('a whole number', () => true);

/** A latent dimension, whose range depends on the data. */
export const checkDimensions: Check<number | 'auto'> = (value, name) =>
  value === 'auto' ? value : numberThat("a whole number or 'auto'", () => true)(value, name);

const checkAutoencoder: Check<FittedAutoencoder | Choice<Design>> = (value, name) => {
  if (value instanceof FittedAutoencoder) return value;
  if (!isObject(value) || Array.isArray(value)) return checkDesignChoice(value, name);
  if (value.autoencoder instanceof FittedAutoencoder)
    throw badArgument(`${name} is a Compression; pass its .autoencoder`);
  return checkDesignChoice({ ...value, type: value.type ?? USUAL_DESIGN }, name);
};

/** The checks of the options that `compress` and `coreset` share. */
export const sharedChecks = {
  size: checkCount,
  balance: checkBalance,
  kernel: checkKernel,
  scaling: oneOf('auto', ...SCALINGS),
  seed: settingsChecks.seed,
  onProgress: listener,
  ...runChecks,
};

/** `CompressOptions`. The ranges of `size` and `dimensions` depend on the data, so they are checked later. */
export const checkOptions: Check<Options> = fields({
  ...sharedChecks,
  dimensions: checkDimensions,
  autoencoder: checkAutoencoder,
  method: checkMethodChoice,
  latentKernel: orPullback(checkKernel),
  responseKernel: checkKernel,
  preset: oneOf('paper'),
});
