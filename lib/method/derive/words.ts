import { sumBy, sumOf } from '../../data/arithmetic';
import { FOLDS } from '../../data/schema/derived/effects';
import { wordsIn } from '../../data/schema/derived/words';
import { mapInTurns, yieldToEventLoop } from '../../device/event-loop';
import { lossesAfter, type Residuals } from './residuals';

/** The words that are tried are the commonest, of those that are in at least so many texts. */
const [MOST_TRIED, LEAST_TEXTS] = [4096, 3];

/** The numbers of words that may be kept. */
const COUNTS = [4, 16, 64, 256];

/** A word's effect is shrunk as if it were in so many more texts, with none. */
const PRIOR = 4;

/** A word, and the rows that have it. */
type WordRows = [word: string, rows: number[]];

async function commonestIn(texts: readonly unknown[]): Promise<WordRows[]> {
  const index = new Map<string, number[]>();
  await mapInTurns(texts, (text, row) => {
    for (const word of new Set(wordsIn(text)))
      if (!index.get(word)?.push(row)) index.set(word, [row]);
  });
  const common = [...index].filter(
    ([, rows]) => rows.length >= LEAST_TEXTS && rows.length < texts.length,
  );
  return common
    .sort(([a, x], [b, y]) => y.length - x.length || (a < b ? -1 : 1))
    .slice(0, MOST_TRIED);
}

// The mean of some rows' values, shrunk, leaving out one fold.
function effectOf({ width, folds }: Residuals, values: Float64Array, rows: number[], fold: number) {
  const effect = new Float64Array(width);
  let count = PRIOR;
  for (const row of rows) {
    if (folds[row] === fold) continue;
    count++;
    for (let k = 0; k < width; k++) effect[k] += values[row * width + k];
  }
  for (let k = 0; k < width; k++) effect[k] /= count;
  return { effect, gain: count * sumBy(effect, (x) => x * x) };
}

// The words in order of how much each would explain alone.
async function ranked(
  residuals: Residuals,
  entries: WordRows[],
  fold: number,
): Promise<WordRows[]> {
  const gains = await mapInTurns(
    entries,
    ([, rows]) => effectOf(residuals, residuals.values, rows, fold).gain,
  );
  return [...entries.keys()].sort((a, b) => gains[b] - gains[a]).map((i) => entries[i]);
}

// For each count of words, every row's guess from the other folds. Each word explains what those before it have left.
async function guessesBy(residuals: Residuals, entries: WordRows[]): Promise<Float64Array[]> {
  const { values, width, folds } = residuals;
  const guesses = COUNTS.map(() => new Float64Array(values.length));
  const everyRow = Array.from(folds.keys());
  for (let fold = 0; fold < FOLDS; fold++) {
    const order = await ranked(residuals, entries, fold);
    const left = values.slice();
    const explain = (rows: number[]) => {
      const { effect } = effectOf(residuals, left, rows, fold);
      for (const row of rows) for (let k = 0; k < width; k++) left[row * width + k] -= effect[k];
    };
    for (const [i, count] of COUNTS.entries()) {
      for (const [, rows] of order.slice(COUNTS[i - 1] ?? 0, count)) {
        explain(rows);
        await yieldToEventLoop();
      }
      explain(everyRow);
      for (let at = 0; at < left.length; at++)
        if (folds[Math.floor(at / width)] === fold) guesses[i][at] = values[at] - left[at];
    }
  }
  return guesses;
}

/** The fewest words of some texts that explain the residuals as well as any more do, with each row's guess by them. */
export async function chooseWords(residuals: Residuals, texts: readonly unknown[]) {
  const entries = await commonestIn(texts);
  if (entries.length === 0) return undefined;
  const candidates = (await guessesBy(residuals, entries)).map((guesses, i) => {
    return { count: COUNTS[i], guesses, losses: lossesAfter(residuals, guesses) };
  });
  const { count, guesses } = residuals.judge.choose(candidates);
  const kept = (await ranked(residuals, entries, -1)).slice(0, count);
  const lacks = new Uint8Array(texts.length).fill(1);
  await mapInTurns(kept, ([, rows]) => {
    for (const row of rows) lacks[row] = 0;
  });
  const words = kept.map(([word]) => word).sort();
  return { words, without: sumOf(lacks) / texts.length, guesses };
}
