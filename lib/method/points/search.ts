import type { Stream } from '../../device/stream';
import type { Sharing } from '../../math/draw';
import type { Sample } from '../../math/kernel/sample';
import type { OnProgress } from '../../math/optimize/trace';
import type { Random } from '../../math/random';
import type { Criterion } from './criterion';

/** What a method of stage 2 has to work with. */
export interface Search {
  stream: Stream;
  random: Random;
  criterion: Criterion;
  /** The encoded rows that may start a point: the labelled ones, if any are. */
  data: Sample;
  /** Of each latent coordinate. */
  deviation: Float64Array;
  size: number;
  sharing: Sharing;
  /** Whether a row may start several points. */
  repeat: boolean;
  onProgress?: OnProgress;
}
