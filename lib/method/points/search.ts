import type { Stream } from '../../device/stream';
import type { ClassSharing } from '../../math/draw';
import type { Sample } from '../../math/kernel/sample';
import type { OnProgress } from '../../math/optimize/progress';
import type { Random } from '../../math/random';
import type { WarmUp } from '../../plan/stage-two';
import type { Criterion } from './criterion';
import type { Schedule } from './schedule';

/** What a method of stage 2 has to work with. */
export interface Search {
  stream: Stream;
  random: Random;
  schedule: Schedule;
  /** On the schedule's first sample, which is all the rows for a method that gives real ones. */
  criterion: Criterion;
  /** The encoded rows that may start a point: the labelled ones, if any are. */
  data: Sample;
  /** Whether the caller gave them weights. */
  weighted: boolean;
  /** Of each latent coordinate. */
  deviation: Float64Array;
  warmUp?: WarmUp;
  size: number;
  sharing: ClassSharing;
  /** Whether a row may start several points. */
  repeat: boolean;
  onProgress?: OnProgress;
}
