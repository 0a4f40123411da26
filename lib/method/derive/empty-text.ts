// An empty text has none of a model's words. That is all it means where there was nothing to say,
// but not where a text was lost, or is left out for a reason.
import { sumBy } from '../../data/arithmetic';
import { groupEffects } from './groups';
import { accept, lossesAfter, type Residuals } from './residuals';

/** It takes so many rows to show that a model explains them, with at most so many times the others' squared error. */
const [LEAST_ROWS, MOST_EXCESS] = [20, 2];

/** A compressed set may lose the effect of a mark that a smaller share of the rows has. */
const LEAST_SHARE = 0.05;

/** Takes the effect of a text's `empty` rows from the residuals, and says whether a model will explain them as well as the others. */
export async function explainEmptyTexts(
  residuals: Residuals,
  empty: Uint32Array,
): Promise<boolean> {
  const { judge, folds } = residuals;
  const unmarked = lossesAfter(residuals);
  const groups = new Int8Array(folds.length).fill(-1);
  for (const row of empty) groups[row] = 0;
  accept(residuals, (await groupEffects(residuals, groups, 1)).guesses);
  const losses = empty.length < LEAST_SHARE * folds.length ? unmarked : lossesAfter(residuals);
  const own = sumBy(empty, (row) => losses[row]) / empty.length;
  return empty.length >= LEAST_ROWS && own <= MOST_EXCESS * judge.without(empty).mean(losses);
}
