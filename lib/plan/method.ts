import {
  type Check,
  type Choice,
  nonNegative,
  numberThat,
  positive,
  variants,
  whole,
  wholeVariant,
} from '../errors/check';
import { limits } from '../errors/limits';

/** What the methods that move points share. */
export interface Descent {
  /** The most gradients to take. */
  steps: number;
  /** Stop once the gradient's norm, times the lengthscale, is below this. 0 never stops early. */
  tolerance: number;
  /** Start from the best of this many random samples. */
  candidates: number;
}

/** How stage 2 finds its points. */
export type Method =
  | ({ type: 'lbfgs' } & Descent)
  | ({ type: 'rows' } & Descent)
  | { type: 'herding' }
  | ({ type: 'adam'; learningRate: number } & Descent)
  | { type: 'random' };

/** How far a set's points are evened out among its classes. */
export const checkBalance = numberThat('a number from 0 to 1', (x) => x >= 0 && x <= 1);

const descent = {
  steps: whole(1, limits.steps),
  tolerance: nonNegative,
  candidates: whole(1, 100_000),
};

const methods = {
  lbfgs: descent,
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
