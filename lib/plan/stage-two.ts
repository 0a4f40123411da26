import { type Check, nonNegative, oneOf, positive, record, variants, whole } from '../errors/check';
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

/** A `Method` with any of its fields left to their defaults. */
export type MethodChoice<Each = Method> = Each extends Method
  ? Pick<Each, 'type'> & Partial<Each>
  : never;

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

/** A `MethodChoice`, or its type alone. */
export const checkMethodChoice: Check<MethodChoice> = variants(methods);

/** A `Method`. */
export const checkMethod: Check<Method> = (value, name) => {
  const { type } = checkMethodChoice(value, name);
  return record({ type: oneOf(type), ...methods[type] })(value, name) as Method;
};

/** Whether a method's points are rows of the data. */
export function givesRows({ type }: MethodChoice): boolean {
  return type !== 'lbfgs' && type !== 'adam';
}

/** Fills in what the caller left open. `spread` is the typical deviation of a latent coordinate. */
export function completeMethod(choice: MethodChoice, paper: boolean, spread: number): Method {
  const shared = { tolerance: 1e-8, candidates: 10 };
  if (choice.type === 'lbfgs' || choice.type === 'rows')
    return { steps: 200, ...shared, ...choice };
  if (choice.type !== 'adam') return choice;
  return { steps: 2500, learningRate: paper ? 0.01 : 0.01 * (spread || 1), ...shared, ...choice };
}
