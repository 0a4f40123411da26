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
import { checkDesignChoice, type Design } from '../plan/design';
import { checkMethodChoice, type Method } from '../plan/method';
import type { FitOptions, Options } from '../plan/options';
import { runChecks } from '../plan/run';
import { orPullback, settingsChecks } from '../plan/settings';

/** The options of `compress` and `fitAutoencoder`. */
export interface CompressOptions extends FitOptions<Kernel> {
  /** Stage 1: `'linear'` by default. */
  autoencoder?: Design['type'] | Choice<Design> | Autoencoder;
  /** Stage 2: `'lbfgs'` by default. */
  method?: Method['type'] | Choice<Method>;
}

const checkCount = numberThat('a whole number', () => true);

const checkAutoencoder: Check<FittedAutoencoder | Choice<Design>> = (value, name) => {
  if (value instanceof FittedAutoencoder) return value;
  if (!isObject(value) || !(value.autoencoder instanceof FittedAutoencoder))
    return checkDesignChoice(value, name);
  throw badArgument(`${name} is a Compression; pass its .autoencoder`);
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
