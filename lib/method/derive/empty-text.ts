// An empty text has none of a model's words. That is all it means where there was nothing to say,
// but not where a text was lost, or is left out for a reason.
import { sumBy } from '../../data/arithmetic';
import { groupEffects } from './groups';
import { accept, lossesAfter, type Residuals } from './residuals';

/** It takes so many rows to show that a model explains them, with at most so many times the others' squared error. */
const [LEAST_ROWS, MOST_EXCESS] = [20, 2];

/** A compressed set may lose the effect of a mark that a smaller share of the rows has. */
const LEAST_SHARE = 0.05;

/** Whether the `empty` rows of a text need a number to mark them, and whether they are then as well explained as the others. */
export async function judgeEmptyTexts(residuals: Residuals, empty: Uint32Array) {
  if (empty.length === 0) return { areExplained: false, needMark: false };
  const { judge, folds } = residuals;
  const seemExplained = () => {
    const losses = lossesAfter(residuals);
    const own = sumBy(empty, (row) => losses[row]) / empty.length;
    return empty.length >= LEAST_ROWS && own <= MOST_EXCESS * judge.without(empty).mean(losses);
  };
  const areLikeWordless = seemExplained();
  const groups = new Int8Array(folds.length).fill(-1);
  for (const row of empty) groups[row] = 0;
  const markHelps = accept(residuals, (await groupEffects(residuals, groups, 1)).guesses);
  return {
    areExplained: empty.length < LEAST_SHARE * folds.length ? areLikeWordless : seemExplained(),
    needMark: markHelps || !areLikeWordless,
  };
}
