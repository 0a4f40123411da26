import {
  type Check,
  type Choice,
  nonNegative,
  numberThat,
  optional,
  positive,
  variants,
  whole,
  wholeVariant,
} from '../errors/check';
import { limits } from '../errors/limits';

/** What the methods that move points share. */
export interface DescentLimits {
  /** The most gradients to take. */
  steps: number;
  /** Stop once the gradient's norm, times the lengthscale, is below this. 0 never stops early. */
  tolerance: number;
  /** Start from the best of this many random samples. */
  candidates: number;
}

/** What lets a stage do only the work that its result needs. */
export interface EarlyStopping {
  /**
   * Use only as many rows and steps as gain this share of the squared MMD that remains. Absent or 0,
   * the stage takes every step, on all the rows. That is the default if its length is given.
   */
  minGain?: number;
}

/** The usual `minGain`: work that would lower an MMD by under 1% is left undone. */
export const USUAL_GAIN = 0.02;

/** A `minGain`. */
export const checkGain = optional(numberThat('a number from 0 to 1', (x) => x >= 0 && x <= 1));

/** How stage 2 finds its points. */
export type Method =
  | ({ type: 'lbfgs' } & DescentLimits & EarlyStopping)
  | ({ type: 'rows' } & DescentLimits)
  | { type: 'herding' }
  | ({ type: 'adam'; learningRate: number } & DescentLimits)
  | { type: 'random' };

/** How far a set's points are evened out among its classes. */
export const checkBalance = numberThat('a number from 0 to 1', (x) => x >= 0 && x <= 1);

const descent = {
  steps: whole(1, limits.steps),
  tolerance: nonNegative,
  candidates: whole(1, 100_000),
};

const methods = {
  lbfgs: { ...descent, minGain: checkGain },
  adam: { ...descent, learningRate: positive },
  rows: descent,
  herding: {},
  random: {},
};

/** A `Method` with any of its fields, or its type alone. */
export const checkMethodChoice: Check<Choice<Method>> = variants(methods);

/** A `Method`. */
export const checkMethod = wholeVariant(methods) as Check<Method>;

/** Whether a method's points are rows of the data. */
export function givesRows({ type }: Choice<Method>): boolean {
  return type !== 'lbfgs' && type !== 'adam';
}

/** A method's `minGain`, or 0 if it takes every step on all the rows. */
export function gainOf(method: Method): number {
  return method.type === 'lbfgs' && method.tolerance > 0 ? (method.minGain ?? 0) : 0;
}
