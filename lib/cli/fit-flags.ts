import { type Command, InvalidArgumentError, Option } from 'commander';
import { checkOptions, type CompressOptions } from '../api/options';
import { KERNEL_NAMES } from '../math/kernel/kernel';
import { DESIGN_FIELDS, USUAL_DESIGN } from '../plan/design';
import type { Options } from '../plan/options';
import { methodOf } from '../plan/stage-two';
import { pickFlags, toNumber, toNumbers } from './flags';

/** What a flag for a kernel takes. */
export const KERNELS = `${KERNEL_NAMES.join(', ')}; as TYPE[:LENGTHSCALE[:SCALES]]`;

/** A flag's value as a kernel: TYPE[:LENGTHSCALE[:SCALES]]. */
export function toKernel(text: string): unknown {
  const [type, lengthscale, scales, ...rest] = text.split(':');
  if (rest.length > 0) throw new InvalidArgumentError('It must be TYPE[:LENGTHSCALE[:SCALES]].');
  if (!lengthscale && !scales) return type;
  return {
    type,
    ...(lengthscale && { lengthscale: toNumber(lengthscale) }),
    ...(scales && { scales: toNumbers(scales) }),
  };
}

/** Adds a flag for each of the finer options of `compress`. */
export function addFitFlags(command: Command): Command {
  return command
    .optionsGroup('Both stages:')
    .addOption(
      new Option('--preset <name>', "the paper's recipe as the defaults").choices(['paper']),
    )
    .optionsGroup('Stage 1, fewer columns:')
    .option('--autoencoder <type>', 'linear (the default), neural, none, or a saved model to share')
    .option('--epochs <count>', 'passes over the data', toNumber)
    .option('--batch-size <rows>', 'the most rows in a step', toNumber)
    .option('--learning-rate <rate>', "Adam's rate at the first step", toNumber)
    .option('--init <start>', 'pca (the default) or random')
    .option('--no-supervised', 'do not stretch the latent space along what the response depends on')
    .option('--stretch <strength>', 'none, gentle, moderate or strong (by default, by the width)')
    .option('--hidden <widths>', 'neural: the hidden layers, as in 256,64', toNumbers)
    .option('--activation <name>', 'neural: relu or tanh')
    .option('--msre-weight <weight>', 'neural: the weight of the reconstruction error', toNumber)
    .optionsGroup('Stage 2, fewer rows:')
    .option(
      '--method <type>',
      'lbfgs (the default) or adam; for real rows, rows, herding or random',
    )
    .option(
      '--balance <share>',
      'from 0 (the default) to 1, which gives all classes as many points',
      toNumber,
    )
    .option('--steps <count>', 'the most gradients to take', toNumber)
    .option('--tolerance <norm>', 'stop at a gradient this small; 0 never stops early', toNumber)
    .option('--candidates <count>', 'start from the best of this many random samples', toNumber)
    .option('--method-learning-rate <rate>', 'adam: its rate', toNumber)
    .optionsGroup(`Kernels (${KERNELS}, such as imq:2.5:1,0.5):`)
    .option('--kernel <kernel>', 'on the scaled data', toKernel)
    .option('--latent-kernel <kernel>', 'on the latent space; may also be pullback', toKernel)
    .option('--response-kernel <kernel>', 'on the labels or targets', toKernel);
}

/** The path that `--autoencoder` gives. A bare word is a type, so that a misspelt one gets the list. */
export function sharedModelPath({ autoencoder }: { autoencoder?: string }): string | undefined {
  return autoencoder === undefined || /^\w+$/.test(autoencoder) ? undefined : autoencoder;
}

/** The options of `compress` that some flags give, checked as far as they can be without the data. */
export function fitOptionsOf(flags: object, shared?: CompressOptions['autoencoder']): Options {
  const given = flags as Record<string, unknown>;
  const pick = (...keys: string[]) => pickFlags(flags, ...keys);
  const variant = (type: unknown, fallback: string, fields: object) =>
    Object.keys(fields).length > 0 ? { type: type ?? fallback, ...fields } : type;

  const design = pick(...DESIGN_FIELDS);
  // Commander sets this one unless its flag is given.
  if (design.supervised) delete design.supervised;
  const descent = pick('steps', 'tolerance', 'candidates');
  if ('methodLearningRate' in given) descent.learningRate = given.methodLearningRate;
  const options = {
    ...pick('size', 'dimensions', 'balance', 'scaling', 'preset', 'seed', 'device'),
    ...pick('kernel', 'latentKernel', 'responseKernel'),
    // A saved autoencoder, like none at all, takes no flags for its training.
    autoencoder: shared
      ? Object.keys(design).length > 0
        ? { type: 'none', ...design }
        : shared
      : variant(given.autoencoder, USUAL_DESIGN, design),
    method: variant(given.method, methodOf(pick('preset')).type, descent),
  };
  return checkOptions(options, 'options');
}
