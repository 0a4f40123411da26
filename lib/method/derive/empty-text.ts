// An empty text has none of a model's words. That is all it means where there was nothing to say,
// but not where a text was lost, or is left out for a reason.
import { sumBy, sumOf } from '../../data/arithmetic';
import { placesWhere } from '../../data/indices';
import { groupEffects } from './groups';
import { accept, lossesAfter, type Residuals } from './residuals';

/** It takes so many rows to show that the words explain them, with at most so many times the others' squared error. */
const [LEAST_ROWS, MOST_EXCESS] = [20, 2];

/** Whether the words already explain the rows whose text is empty, and whether those need a number to mark them. */
export async function judgeEmptyTexts(residuals: Residuals, isEmpty: readonly boolean[]) {
  const rows = [...placesWhere(isEmpty.length, (row) => isEmpty[row])];
  if (rows.length === 0) return { areExplained: false, needMark: false };
  const losses = lossesAfter(residuals);
  const own = sumBy(rows, (row) => losses[row]);
  const usual = (sumOf(losses) - own) / (losses.length - rows.length);
  const areExplained = rows.length >= LEAST_ROWS && own <= MOST_EXCESS * usual * rows.length;
  const { guesses } = await groupEffects(residuals, isEmpty.map(Number), 2);
  return { areExplained, needMark: accept(residuals, guesses) || !areExplained };
}
