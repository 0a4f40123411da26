import { fields, whole } from '../errors/check';
import { runChecks, type RunOptions } from './run';

/** The options of `evaluate`. */
export interface EvaluateOptions extends RunOptions {
  /** The scores are exact up to this many rows, 20,000 by default, and estimated above it. */
  samples?: number;
}

/** `EvaluateOptions`. */
export const checkEvaluateOptions = fields({
  samples: whole(2, Number.MAX_SAFE_INTEGER),
  ...runChecks,
});

/** The rows to take scores at: as many as keep the work at that of `samples` rows, until so few would be too noisy. */
export function probesFor(rows: number, { samples = 20_000 }: EvaluateOptions): number {
  return Math.min(samples, Math.max(2000, Math.ceil(samples ** 2 / rows)));
}
