import { sumOf } from '../../data/arithmetic';
import { pick } from '../../data/indices';

/** What the error of an unbiased sample's means depends on, for each of its rows. */
export interface SampleDesign {
  /** Its chance of being drawn. */
  chances: Float64Array;
  /** The rows of the sample that are most like it. */
  neighbours: number[][];
}

/** What a coreset's `estimate` gives. */
export interface MeanEstimate {
  /** Of the mean score over all the data's rows. */
  mean: number;
  /** The truth is within two of these about 19 times in 20. */
  standardError: number;
}

/** The share of a random sample's variance that no evenness removes, as the first tickets are dealt at random. */
const UNBALANCED = 1 / 32;

// Skewed scores make a mean stray further than its standard error says. This is the skewness's term in
// the Edgeworth expansion of Student's statistic, at two errors from the truth.
function wideningFor(scores: readonly number[], mean: number): number {
  const norm = Math.hypot(...scores.map((score) => score - mean)) || 1;
  return 1 + (7 / 6) * sumOf(scores.map((score) => ((score - mean) / norm) ** 3)) ** 2;
}

/**
 * The Horvitz-Thompson mean of some scores. In an even sample, chance only decides among rows that
 * are alike, so the variance is that of scores about their neighbours' (Grafström and Schelin, 2014).
 */
export function estimateMean(
  scores: readonly number[],
  weights: Float64Array,
  { chances, neighbours }: SampleDesign,
): MeanEstimate {
  const mean = sumOf(scores.map((score, i) => weights[i] * score));
  const errors = neighbours.map((near, i) => {
    if (chances[i] === 1) return 0;
    if (near.length === 0) return Infinity;
    const local = scores[i] - sumOf(near.map((j) => scores[j] / near.length));
    const error = Math.hypot(
      local / Math.sqrt(1 + 1 / near.length),
      Math.sqrt(UNBALANCED) * (scores[i] - mean),
    );
    return weights[i] * Math.sqrt(1 - chances[i]) * error;
  });
  return { mean, standardError: Math.hypot(...errors) * wideningFor(scores, mean) };
}

/** The same design with its rows in another order. */
export function reordered({ chances, neighbours }: SampleDesign, order: Uint32Array): SampleDesign {
  const places = new Uint32Array(order.length);
  for (const [place, row] of order.entries()) places[row] = place;
  return {
    chances: pick(chances, order, Float64Array),
    neighbours: Array.from(order, (row) => neighbours[row].map((other) => places[other])),
  };
}
