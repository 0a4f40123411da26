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

// For each count of words in turn: those that are kept, and what they leave of the residuals, as fitted without one fold.
// A word may tell nothing until others are allowed for, so the rest are ranked afresh at each count.
async function* stagesOf(residuals: Residuals, entries: WordRows[], fold: number) {
  const { values, width, judge } = residuals;
  const [left, everyRow] = [values.slice(), Array.from(judge.shares.keys())];
  const judged = everyRow.filter((row) => judge.shares[row] > 0);
  const explain = (rows: number[], by = rows) => {
    const { effect } = effectOf(residuals, left, by, fold);
    for (const row of rows) for (let k = 0; k < width; k++) left[row * width + k] -= effect[k];
  };
  const kept: WordRows[] = [];
  let rest = entries;
  explain(everyRow, judged);
  for (const count of COUNTS) {
    const gainOf = (entry: WordRows) => ({
      entry,
      gain: effectOf(residuals, left, entry[1], fold).gain,
    });
    const gains = await mapInTurns(rest, gainOf);
    rest = gains.sort((a, b) => b.gain - a.gain).map(({ entry }) => entry);
    for (const entry of rest.splice(0, count - kept.length)) {
      kept.push(entry);
      explain(entry[1]);
      await yieldToEventLoop();
    }
    explain(everyRow, judged);
    yield { kept, left };
  }
}

// For each count of words, every row's guess from the other folds.
async function guessesBy(residuals: Residuals, entries: WordRows[]): Promise<Float64Array[]> {
  const { values, width, folds } = residuals;
  const guesses = COUNTS.map(() => new Float64Array(values.length));
  for (let fold = 0; fold < FOLDS; fold++) {
    let stage = 0;
    for await (const { left } of stagesOf(residuals, entries, fold)) {
      for (let at = 0; at < left.length; at++)
        if (folds[Math.floor(at / width)] === fold) guesses[stage][at] = values[at] - left[at];
      stage++;
    }
  }
  return guesses;
}

/** The fewest words of some texts that explain the residuals as well as any more do, with each row's guess by them, and the number of rows that have none. */
export async function chooseWords(residuals: Residuals, texts: readonly unknown[]) {
  const entries = await commonestIn(texts);
  if (entries.length === 0) return undefined;
  const candidates = (await guessesBy(residuals, entries)).map((guesses, i) => {
    return { count: COUNTS[i], guesses, losses: lossesAfter(residuals, guesses) };
  });
  const { count, guesses } = residuals.judge.choose(candidates);
  let kept: WordRows[] = [];
  for await ({ kept } of stagesOf(residuals, entries, -1)) if (kept.length >= count) break;
  const lacks = new Uint8Array(texts.length).fill(1);
  await mapInTurns(kept, ([, rows]) => {
    for (const row of rows) lacks[row] = 0;
  });
  const words = kept.map(([word]) => word).sort();
  return { words, wordless: sumOf(lacks), guesses };
}
