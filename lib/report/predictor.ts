import { counted } from '../errors/failure';
import type { Score } from '../method/validate/losses';
import type { FittedPredictor } from '../model/predictor';
import { type Content, markup, rounded } from './html';
import { inBytes, notesList } from './summary';

const percent = (share: number) => `${rounded(100 * share)}%`;

/** A score in a sentence, with what its rows are. */
export function scoreInWords(
  { classes }: FittedPredictor,
  { rows, error, guess }: Score,
  kind = 'held-out',
): string {
  const judged = `On ${counted(rows, `${kind} row`)}`;
  return classes
    ? `${judged}, it is right ${percent(1 - error)} of the time, and always guessing the commonest class ${percent(1 - guess)}.`
    : `${judged}, its root mean square error is ${rounded(error)}, and that of always guessing the mean ${rounded(guess)}.`;
}

/** The columns that are worth naming, with their shares in words. */
export function leadingImportance(
  { importance = [] }: FittedPredictor,
  most: number,
): [name: string, share: string][] {
  const leading = importance.filter(
    ({ share }, rank) => rank < most && (rank < 3 || share >= 0.005),
  );
  return leading.map(({ name, share }) => [name, `${Number((100 * share).toFixed(1))}%`]);
}

/** What a predictor knows of itself, and its score on any `fresh` rows. */
export async function predictorSections(
  predictor: FittedPredictor,
  fresh?: Score,
): Promise<Content> {
  const { score, settings, importance = [], notes } = predictor;
  const verdicts = [
    score && scoreInWords(predictor, score),
    fresh && scoreInWords(predictor, fresh, 'given'),
  ].flatMap((words) => words ?? []);
  const leading = leadingImportance(predictor, 20);
  const rows = leading.map(
    ([name, share], rank) =>
      markup`<tr><th>${name}</th><td>${share}</td><td class="share"><i style="width: ${rounded((100 * importance[rank].share) / importance[0].share)}%"></i></td></tr>`,
  );
  const whole = await predictor.toBytes();
  const small = await predictor.toBytes({ bits: 8 });
  return [
    markup`<section class="wide" id="verdict"><h2>How good it is</h2>${verdicts.map((words) => markup`<p class="verdict">${words}</p>`)}
${score ? [] : markup`<p>It has no score of its own, since it was fitted to no rows, or comes from an older file.</p>`}</section>`,
    notesList(notes),
    rows.length === 0
      ? []
      : markup`<section><h2>What it goes by</h2><table id="importance">${rows}</table>
<p>Each share is how far the answers move when that column is taken away. Columns that say the same thing divide their share.
${importance.length > rows.length ? `Of ${importance.length} columns, the others count for less.` : ''}</p></section>`,
    markup`<section><h2>Size</h2><p>It has ${settings.size} points of ${settings.dimensions} numbers. Its file takes ${inBytes(whole.length)}, or ${inBytes(small.length)} at 8 bits.</p></section>`,
  ];
}
