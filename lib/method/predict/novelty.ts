import { countBelow } from '../../data/indices';
import type { Judge } from '../validate/judge';

/**
 * Three signs that rows are new to a model: how unsure it is of their classes, their remoteness from
 * its points, and their distance from the centre. For targets, the first is the second again.
 */
export type NoveltySignals = [unsure: Float64Array, remoteness: Float64Array, norms: Float64Array];

/** What the signs are like in the data's own rows. */
export interface Familiarity {
  /** Each sign's median, and how far above that its 84th percentile lies. */
  centres: number[];
  spreads: number[];
  /** Evenly spaced quantiles of the rows' scores. */
  scores: Float32Array;
}

const MOST_QUANTILES = 99;

// Being unsure tells a new class best, with some help from remoteness. But a model can be sure of a
// wild row, and blind to a wild column, so either distance also counts alone once it is unusual.
function scoreAt(
  { centres, spreads }: Omit<Familiarity, 'scores'>,
  signs: NoveltySignals,
  row: number,
) {
  const unsure = (signs[0][row] - centres[0]) / spreads[0];
  const remote = (signs[1][row] - centres[1]) / spreads[1];
  const outside = (signs[2][row] - centres[2]) / spreads[2];
  return Math.min(Math.max((2 * unsure + remote) / 3, remote - 2, outside - 3), 1e30);
}

/** The familiarity of some rows of the data. */
export function familiarityOf(signs: NoveltySignals, judge: Judge): Familiarity {
  const marks = signs.map((sign) => judge.quantiles(sign, [0.5, 0.84, 1]));
  const scale = {
    centres: marks.map(([median]) => median),
    spreads: marks.map(
      ([median, high, most]) => Math.max(high - median, (most - median) / 20) || 1,
    ),
  };
  const count = Math.min(judge.shares.length, MOST_QUANTILES);
  const scores = judge.quantiles(
    judge.shares.map((_, row) => scoreAt(scale, signs, row)),
    Array.from({ length: count }, (_, i) => (i + 1) / (count + 1)),
  );
  return { ...scale, scores: Float32Array.from(scores) };
}

/** The share of the data that is more familiar than one of some rows. Beyond the quantiles, it goes on towards 0 or 1. */
export function noveltyAt(familiarity: Familiarity, signs: NoveltySignals, row: number): number {
  const { scores } = familiarity;
  const score = Math.fround(scoreAt(familiarity, signs, row));
  const { length } = scores;
  const next = countBelow(scores, score);
  if (next === 0) return Math.exp(score - scores[0]) / (length + 1);
  if (next === length) return 1 - Math.exp(scores[length - 1] - score) / (length + 1);
  return (next + (score - scores[next - 1]) / (scores[next] - scores[next - 1])) / (length + 1);
}
