import { quantile, sumBy } from '../../data/arithmetic';

/** The warp x ↦ knee asinh((x - pivot) / knee), which is straight near the pivot and a logarithm far from it. */
export interface Warp {
  pivot: number;
  knee: number;
}

/** What is amiss with a column, and the warp that mends it. */
export interface TailFault {
  warp: Warp;
  /** The furthest of any values that lie far from all the others, as a code for "missing" does. */
  code?: number;
}

/**
 * A column is warped once its codes, or else its tails, have made its deviation this many times that of
 * its bulk. A warp lets a column's small values count for more, which helps or harms as it happens, so
 * tails that are merely long are left alone.
 */
const WARPED_FROM = { byCodes: 3, byTails: 7 };

/** An end of a column may have this many codes, as in 997, 998 and 999. */
const MOST_CODES = 3;

/** A code is this many times further from the other values than those are from one another. */
const ISOLATED = 10;

/** With fewer distinct values, a column is a flag or a category, and has no tails. */
const LEAST_LEVELS = 4;

const QUANTILES = 128;

function levelsIn(sorted: Float64Array): number {
  return sumBy(sorted, (x, i) => Number(x !== sorted[i - 1]));
}

// The deviation that a normal column with the same middle would have. Where most values are one, as
// in a column that is nearly always 0, it is that of the rest.
function bulkDeviation(sorted: Float64Array): number {
  const median = quantile(sorted, 0.5);
  // Gaps from the median ascend on each side of it, so merging the two sides sorts them.
  const gaps = new Float64Array(sorted.length);
  for (let at = gaps.length - 1, low = 0, high = at; at >= 0; at--)
    gaps[at] =
      median - sorted[low] > sorted[high] - median
        ? median - sorted[low++]
        : sorted[high--] - median;
  const typical = quantile(gaps, 0.8) / 1.28;
  const apart = gaps.subarray(gaps.lastIndexOf(0) + 1);
  return Math.max(typical, quantile(apart, 0.5) * Math.sqrt(apart.length / gaps.length));
}

// The furthest few values on one side of a column. Its very end is among them, though the sample need not have it.
function outermost(inwards: Float64Array, end: number): number[] {
  const values = new Set([end]);
  for (let i = 0; i < inwards.length && values.size < MOST_CODES; i++) values.add(inwards[i]);
  return [...values];
}

// A code may fill most of a column, but then 0 is its resting value, and a few other levels are no bulk.
function withoutCodes(sorted: Float64Array, ends: number[]): { rest: Float64Array; code?: number } {
  const lows = outermost(sorted, ends[0]);
  const highs = outermost(sorted.toReversed(), ends[1]);
  for (let count = 1; count <= 2 * MOST_CODES; count++) {
    for (let low = Math.min(count, lows.length); low >= 0 && count - low <= highs.length; low--) {
      const codes = [...lows.slice(0, low), ...highs.slice(0, count - low)];
      // The codes are the outermost values, so the rest lie between the innermost two of them.
      const floor = low > 0 ? lows[low - 1] : -Infinity;
      const ceiling = count > low ? highs[count - low - 1] : Infinity;
      let [first, end] = [0, sorted.length];
      while (first < end && sorted[first] <= floor) first++;
      while (first < end && sorted[end - 1] >= ceiling) end--;
      const rest = sorted.subarray(first, end);
      const [least, most] = [rest[0], rest[rest.length - 1]];
      const isolated = (code: number) =>
        Math.max(least - code, code - most) > ISOLATED * (most - least);
      if (!(most > least && codes.every(isolated))) continue;
      if (
        2 * rest.length >= sorted.length ||
        (!codes.includes(0) && levelsIn(rest) > 2 * MOST_CODES)
      )
        return { rest, code: codes[0] };
    }
  }
  return { rest: sorted };
}

// How straight the warped quantiles are against a logistic's, whose tails are nearly a normal's.
function straightness(sorted: Float64Array, { pivot, knee }: Warp): number {
  let [sum, squares, products, norm] = [0, 0, 0, 0];
  for (let i = 0; i < QUANTILES; i++) {
    const share = (i + 0.5) / QUANTILES;
    const w = Math.asinh((quantile(sorted, share) - pivot) / knee);
    const score = Math.log(share / (1 - share));
    [sum, squares, products, norm] = [
      sum + w,
      squares + w * w,
      products + w * score,
      norm + score ** 2,
    ];
  }
  return products / Math.sqrt(norm * (squares - sum ** 2 / QUANTILES)) || 0;
}

// Two tails bend about the median. One alone may be a logarithm's, from the column's other end if that
// is near the bulk. Of warps that do about as well, the mildest is taken.
function bestWarp(sorted: Float64Array, bulk: number): Warp {
  const median = quantile(sorted, 0.5);
  const warps = [4, 2, 1].map((factor) => ({ pivot: median, knee: factor * bulk }));
  const ends = [quantile(sorted, 0), quantile(sorted, 1)].filter(
    (end) => Math.abs(end - median) <= 2 * bulk,
  );
  for (let power = 0; power <= 12; power++)
    for (const pivot of ends) warps.push({ pivot, knee: bulk / 4 ** power });
  const scores = warps.map((warp) => straightness(sorted, warp));
  const best = Math.max(...scores);
  return warps[scores.findIndex((score) => score >= best - 0.001)];
}

/** Examines a column by a sorted sample of it, with the deviation and the two ends of all of it. */
export function findTailFault(
  sorted: Float64Array,
  deviation: number,
  ends: number[],
): TailFault | undefined {
  const { rest, code } = withoutCodes(sorted, ends);
  if (code === undefined && levelsIn(rest) < LEAST_LEVELS) return undefined;
  const bulk = bulkDeviation(rest);
  if (!(deviation > (code === undefined ? WARPED_FROM.byTails : WARPED_FROM.byCodes) * bulk))
    return undefined;
  const heavy = quantile(rest, 0.999) - quantile(rest, 0.001) > 8 * WARPED_FROM.byCodes * bulk;
  if (code !== undefined && !heavy)
    return { warp: { pivot: quantile(rest, 0.5), knee: 2 * bulk }, code };
  return { warp: bestWarp(rest, bulk), code };
}
