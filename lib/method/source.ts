import type { Data } from '../data/arrange';
import type { Scaling } from '../data/scaling';
import type { Stream } from '../device/stream';
import type { Sample } from '../math/kernel/sample';
import type { Kernels, Plan } from '../plan/plan';
import type { AutoencoderParts } from '../plan/settings';
import type { Shape } from '../plan/shape';

/** All that gives a latent space its meaning, as plain data that can pass between processes. */
export interface LatentSpace {
  autoencoder: AutoencoderParts;
  kernels: Kernels;
  targetScaling?: Scaling;
}

/** Rows in a latent space, on a device. */
export interface Latent {
  stream: Stream;
  sample: Sample;
  /** The same rows on the host: the caller's own, unless they came `encoded`. */
  data: Data;
  encoded: boolean;
}

/** Where a fit's rows come from: memory, or shards that are read here or by workers. */
export interface Source {
  shape: Shape;
  stream: Stream;
  /** The rows that stage 1 and the kernels are fitted to: all of them, or a uniform sample. */
  sample: Data;
  /** All the rows in a latent space, or weighted points that stand for them. It may close `stream`. */
  encoded(space: LatentSpace, sample: Latent, plan: Plan): Promise<Latent>;
}
