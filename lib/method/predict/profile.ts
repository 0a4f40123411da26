import type { Band } from './bands';
import type { Familiarity } from './novelty';

/** What rows of the data showed of a model. */
export interface ErrorProfile {
  /** For each target, its least value and its band. */
  least?: number[];
  bands?: Band[];
  familiarity?: Familiarity;
}
