import { clamp, quantile, sumOf } from '../../../data/arithmetic';
import { countBelow } from '../../../data/indices';
import type { Stream } from '../../../device/stream';
import type { Matrix } from '../../../device/tensor';
import { normalQuantile, surpriseOf } from '../../../math/tails';
import { EDGES, ROUNDING, type RowCells, sortedAmountsOf, type WatchedColumn } from './bins';

/** A quantity's distribution in the reference: some ascending values, and the share of the amounts that are at most each. */
export interface Marginal {
  values: Float64Array;
  shares: Float64Array;
}

/** So many values stand for each column, or half as many if there are over MANY columns. */
const [KNOTS, MANY] = [64, 64];

/** The marginals of some rows, as a row of values and then shares for each column. They are closest together in the tails. */
export async function fitMarginals(
  stream: Stream,
  columns: WatchedColumn[],
  rows: RowCells,
): Promise<Matrix<Float64Array>> {
  const count = columns.length > MANY ? KNOTS / 2 : KNOTS;
  const parts = Array.from({ length: count }, (_, k) =>
    Math.exp(-surpriseOf(3 - (6 * k) / (count - 1))),
  );
  const data = new Float64Array(2 * count * columns.length);
  await stream.forEach(columns.length, 16 * rows.wholes[0].length, (j) => {
    const sorted = columns[j].levels === 0 ? sortedAmountsOf(columns[j], rows) : [];
    for (const [k, part] of parts
      .with(0, 0)
      .with(-1, 1)
      .with(count / 2, 0.5)
      .entries()) {
      const value = sorted.length > 0 ? quantile(sorted, part) : 0;
      data[2 * count * j + k] = value;
      data[2 * count * j + count + k] = shareAtMost(sorted, value, 0) || 1;
    }
  });
  return { data, shape: [columns.length, 2 * count] };
}

/** The marginals of a monitor that has only its bins. */
export function marginalsOfBins(
  columns: WatchedColumn[],
  edges: Float64Array,
  counts: Float64Array,
): Matrix<Float64Array> {
  const data = columns.flatMap(({ first, levels }, j) => {
    const inBins =
      levels === 0 ? counts.subarray(first, first + EDGES + 1) : new Float64Array(EDGES + 1);
    const shares = Array.from(
      { length: EDGES },
      (_, k) => sumOf(inBins.subarray(0, k + 1)) / sumOf(inBins) || 0,
    );
    return [...edges.subarray(j * EDGES, (j + 1) * EDGES), ...shares];
  });
  return { data: Float64Array.from(data), shape: [columns.length, 2 * EDGES] };
}

/** One column's marginal, in which no value comes twice. */
export function marginalAt({ data, shape: [, width] }: Matrix<Float64Array>, j: number): Marginal {
  const [values, shares] = [0, 1].map((half) =>
    data.subarray((j + half / 2) * width, (j + (half + 1) / 2) * width),
  );
  const isNew = (_: number, k: number) => k === 0 || values[k] > values[k - 1];
  return { values: values.filter(isNew), shares: shares.filter(isNew) };
}

/** The share of some sorted amounts that are at most a value, give or take some slack. */
export function shareAtMost(sorted: ArrayLike<number>, value: number, slack: number): number {
  let count = countBelow(sorted, value + slack);
  if (sorted[count] === value + slack)
    count = countBelow(sorted, value + slack + Math.abs(value) * 2 ** -52 + Number.MIN_VALUE);
  return count / sorted.length;
}

/** The least of a marginal's values that so much of the reference does not exceed. */
export function quantileOf({ values, shares }: Marginal, share: number): number {
  return values[Math.min(countBelow(shares, share), values.length - 1)];
}

/** Amounts this near may be one number at two precisions. */
export function slackOf({ values }: Marginal): number {
  const [least, most] = [values[0], values[values.length - 1]];
  return Math.min(
    ROUNDING * Math.max(Math.abs(least), Math.abs(most)),
    (most - least) / 1000 || Infinity,
  );
}

/** The greatest gap between the cumulative distributions of a marginal and of some sorted amounts. */
export function greatestGap(marginal: Marginal, sorted: Float64Array): number {
  const { values, shares } = marginal;
  const slack = slackOf(marginal);
  let greatest = countBelow(sorted, values[0] - slack) / sorted.length;
  for (const [k, value] of values.entries())
    greatest = Math.max(greatest, Math.abs(shareAtMost(sorted, value, slack) - shares[k]));
  return greatest || 0;
}

/**
 * Makes the function that gives an amount's normal score: the place that its rank would have in a
 * Gaussian. Beyond the reference's range it goes on growing, though ever more slowly.
 */
export function scorerOf({ values, shares }: Marginal): (amount: number) => number {
  const last = values.length - 1;
  const scores = shares.map((share, k) =>
    normalQuantile(clamp((share + (k > 0 ? shares[k - 1] : 0)) / 2, 5e-4, 1 - 5e-4)),
  );
  const unit =
    (quantileOf({ values, shares }, 0.98) - quantileOf({ values, shares }, 0.02)) / 8 ||
    (values[last] - values[0]) / 8 ||
    Math.abs(values[0]) / 100 ||
    1;
  return (amount) => {
    const next = countBelow(values, amount);
    if (next === 0) return scores[0] + Math.asinh((amount - values[0]) / unit);
    if (next > last) return scores[last] + Math.asinh((amount - values[last]) / unit);
    const part = (amount - values[next - 1]) / (values[next] - values[next - 1]);
    return scores[next - 1] + part * (scores[next] - scores[next - 1]);
  };
}
