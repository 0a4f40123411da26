import type { ScalingKind } from '../data/scaling';
import type { Choice } from '../errors/check';
import type { KernelChoice } from '../math/kernel/kernel';
import type { OnProgress } from '../math/optimize/trace';
import type { Design } from './design';
import type { Method } from './method';
import type { RunOptions } from './run';
import type { AutoencoderParts } from './settings';

/** The options of a fit, once they have been checked. The API's `CompressOptions` describes each. */
export interface Options extends RunOptions {
  size?: number;
  dimensions?: number;
  autoencoder?: Choice<Design> | { parts: AutoencoderParts };
  method?: Choice<Method>;
  kernel?: KernelChoice;
  latentKernel?: KernelChoice | 'pullback';
  responseKernel?: KernelChoice;
  scaling?: ScalingKind | 'auto';
  preset?: 'paper';
  seed?: number;
  onProgress?: OnProgress;
}

/** The seed, which the first pass over a stream needs before there can be a plan. */
export function seedOf({ seed = 0 }: Options): number {
  return seed;
}
