import { FOLDS } from '../../data/schema/derived/effects';
import { yieldToEventLoop } from '../../device/event-loop';
import { lossesAfter, type Residuals } from './residuals';

/** The effects of some groups of rows on the residuals. */
export interface GroupEffects {
  /** A few numbers for each group, from all the rows, and from all but each fold. */
  effects: Float64Array;
  folds: Float64Array[];
  /** Each row's effect, from the other folds. */
  guesses: Float64Array;
}

/** A group's mean is shrunk as if it had so many more rows, with no effect. The best of these is taken. */
const PRIORS = [64, 16, 4, 1, 0.25];

/** Finds each group's effect. A row's group is from 0 up to `count`, or -1 for none. */
export async function groupEffects(
  residuals: Residuals,
  groups: ArrayLike<number>,
  count: number,
): Promise<GroupEffects> {
  const { values, width, folds, judge } = residuals;
  // For each fold, and last for all the rows: each group's sums, and its size.
  const sums = Array.from({ length: FOLDS + 1 }, () => new Float64Array(count * width));
  const sizes = sums.map(() => new Float64Array(count));
  for (let row = 0; row < folds.length; row++) {
    for (const part of groups[row] < 0 ? [] : [folds[row], FOLDS]) {
      sizes[part][groups[row]]++;
      for (let k = 0; k < width; k++)
        sums[part][groups[row] * width + k] += values[row * width + k];
    }
  }
  const without = (fold: number | undefined, prior: number) =>
    sums[FOLDS].map((sum, at) => {
      const group = Math.floor(at / width);
      const [heldOut, size] = fold === undefined ? [0, 0] : [sums[fold][at], sizes[fold][group]];
      return (sum - heldOut) / (sizes[FOLDS][group] - size + prior);
    });

  let best: (GroupEffects & { loss: number }) | undefined;
  for (const prior of PRIORS) {
    await yieldToEventLoop();
    const tables = Array.from({ length: FOLDS }, (_, fold) => without(fold, prior));
    const guesses = new Float64Array(values.length);
    for (let row = 0; row < folds.length; row++)
      for (let k = 0; k < width && groups[row] >= 0; k++)
        guesses[row * width + k] = tables[folds[row]][groups[row] * width + k];
    const loss = judge.mean(lossesAfter(residuals, guesses));
    if (best && loss >= best.loss) break;
    best = { effects: without(undefined, prior), folds: tables, guesses, loss };
  }
  return best as GroupEffects;
}
