// What ordinary windows of an ordered reference are like. Each column has a few statistics, and for
// each size of window the reference's own stretches show how far those usually go.
import { quantile, runningSums, sumBy } from '../../../data/arithmetic';
import type { Stream } from '../../../device/stream';
import type { Matrix } from '../../../device/tensor';
import type { WatchedColumn } from '../columns/bins';
import { type Series } from './series';

/** The sums over some rows that their statistics need. */
export interface Sums {
  rows: number;
  /** The rows in each bin; each quantity's sum of normal scores and of their squares; and the squared norm of the mean leading features. */
  counts: ArrayLike<number>;
  moments: ArrayLike<number>;
  latent: number;
}

/** How far the statistics of a reference's stretches go. */
export interface WindowLimits {
  /** The sizes of the windows, ascending, and how many of the caller's rows each of their rows stands for. */
  sizes: number[];
  stride: number;
  /** For each size: what to take from a window's greatest surprise, and the least that windows differ from the whole reference. */
  offsets: number[];
  floors: number[];
  /** The statistics of the whole reference. */
  centre: Float32Array;
  /** A row for each size and statistic, with its quantiles at SHARES. */
  limits: Matrix;
}

const SHARES = [0.01, 0.1, 0.5, 0.9, 0.99];

/** The largest window is this part of the reference, and at most so many of each size are tried. */
const [LARGEST, MOST_WINDOWS] = [1 / 8, 1024];

/** A tail is taken to fall this many times more slowly than it was seen to. */
const CAUTION = 1.5;

/** How many statistics a column has: the share of each bin or, for a quantity, of its gaps, and its mean and its spread. */
const countOf = ({ levels, bins }: WatchedColumn) => (levels > 0 ? bins : 3);

/** The number of statistics of all the columns, and one of the latent space. */
export const statisticCount = (watched: WatchedColumn[]): number =>
  watched.reduce((sum, column) => sum + countOf(column), 1);

// Each statistic varies by about 1 / √rows among independent rows. It is NaN if too few rows have a value.
const ofShare = (count: number, rows: number) =>
  2 * Math.asin(Math.sqrt(Math.min(count / rows, 1)));
const ofSpread = (sum: number, squares: number, rows: number) =>
  rows < 3 ? NaN : Math.SQRT1_2 * Math.log(Math.max(squares / rows - (sum / rows) ** 2, 0) + 1e-6);
const ofLatent = (squared: number) => Math.sqrt(squared);

function statisticsOf(watched: WatchedColumn[], { rows, counts, moments, latent }: Sums): number[] {
  const all: number[] = [];
  for (const [j, { levels, first, bins }] of watched.entries()) {
    const gaps = counts[first + bins - 1];
    if (levels > 0)
      for (let bin = 0; bin < bins; bin++) all.push(ofShare(counts[first + bin], rows));
    else
      all.push(
        ofShare(gaps, rows),
        moments[2 * j] / (rows - gaps),
        ofSpread(moments[2 * j], moments[2 * j + 1], rows - gaps),
      );
  }
  return [...all, ofLatent(latent)];
}

type Statistic = (first: number, end: number) => number;

// The same statistics of any stretch of one column of a series.
function statisticsAlong({ levels, bins }: WatchedColumn, values: Float32Array): Statistic[] {
  const between = (of: (value: number) => number) => {
    const sums = runningSums(values, of);
    return (first: number, end: number) => sums[end] - sums[first];
  };
  const shareOf =
    (count: Statistic): Statistic =>
    (first, end) =>
      ofShare(count(first, end), end - first);
  if (levels > 0)
    return Array.from({ length: bins }, (_, bin) =>
      shareOf(between((value) => Number(value === bin))),
    );
  const [gaps, sum, squares] = [
    (x: number) => Number(Number.isNaN(x)),
    (x: number) => x || 0,
    (x: number) => x * x || 0,
  ].map(between);
  return [
    shareOf(gaps),
    (first, end) => sum(first, end) / (end - first - gaps(first, end)),
    (first, end) => ofSpread(sum(first, end), squares(first, end), end - first - gaps(first, end)),
  ];
}

function latentAlong({ rows, features }: Series): Statistic {
  const width = features.length / rows;
  const sums = new Float64Array(features.length + width);
  for (let at = 0; at < features.length; at++) sums[at + width] = sums[at] + features[at];
  return (first, end) => {
    let squared = 0;
    for (let k = 0; k < width; k++)
      squared += (sums[end * width + k] - sums[first * width + k]) ** 2;
    return ofLatent(squared / (end - first) ** 2);
  };
}

// About -log of the chance of a statistic's going so far, from its quantiles, with an exponential tail
// past the last. They are taken to be no closer than a Gaussian's are, or than independent rows' would be.
function surpriseWithin(
  limits: ArrayLike<number>,
  at: number,
  value: number,
  rows: number,
): number {
  const median = limits[at + 2];
  const side = value > median ? 1 : -1;
  const inner = Math.max(side * (limits[at + 2 + side] - median), 1.28 / Math.sqrt(rows));
  const outer = Math.max(side * (limits[at + 2 + 2 * side] - median), 1.82 * inner);
  const distance = side * (value - median);
  return (
    (distance < outer
      ? 4.6 * (distance / outer) ** 2
      : 4.6 + (2.3 * (distance - outer)) / (CAUTION * (outer - inner))) || 0
  );
}

/** One statistic adds at most this much, for each row, to a window's difference from the whole. */
const MOST_APART = 4;

const apart = (value: number, centre: number) => Math.min((value - centre) ** 2, MOST_APART) || 0;

/**
 * Learns from the stretches of a series, each of whose rows stands for `stride` of the caller's.
 * Later rows will not have the values of `transient` columns, so only their gaps count, and nothing of a row as a whole.
 */
export async function fitWindowLimits(
  stream: Stream,
  watched: WatchedColumn[],
  series: Series,
  stride: number,
  transient: readonly number[],
): Promise<WindowLimits> {
  const { rows } = series;
  const sizes = [1];
  for (
    let size = 2;
    size <= LARGEST * rows;
    size = Math.max(Math.round(size * Math.SQRT2), size + 1)
  )
    sizes.push(size);
  const count = statisticCount(watched);
  const centre = new Float32Array(count);
  const limits = new Float32Array(sizes.length * count * SHARES.length);
  const windows = sizes.map((size) =>
    Math.min(
      Math.ceil((8 * rows) / size),
      rows - size + 1,
      count > 500 ? MOST_WINDOWS / 4 : MOST_WINDOWS,
    ),
  );
  const [greatest, differences] = [0, 1].map(() =>
    windows.map((length) => new Float64Array(length)),
  );
  let [k, luck] = [0, 0];
  const learn = async (statistic: Statistic) => {
    centre[k] = statistic(0, rows) || 0;
    // What independent rows would add to a window's difference. A bin that is always empty adds nothing.
    luck += Number(centre[k] !== 0);
    for (const [s, size] of sizes.entries()) {
      await stream.pause();
      const values = greatest[s].map((_, w) => {
        const first = Math.floor((w * (rows - size + 1)) / windows[s]);
        return statistic(first, first + size);
      });
      const sorted = values.filter(Number.isFinite).sort();
      const at = (s * count + k) * SHARES.length;
      // A statistic that no window has can never surprise.
      limits.set(
        SHARES.map((share) => (sorted.length > 0 ? quantile(sorted, share) : 1e30 * (share - 0.5))),
        at,
      );
      for (const [w, value] of values.entries()) {
        greatest[s][w] = Math.max(greatest[s][w], surpriseWithin(limits, at, value, size));
        differences[s][w] += apart(value, centre[k]);
      }
      // Later windows go further than these did, the more so the fewer of these are independent.
      const median = limits[at + 2];
      const gain = 1 + Math.sqrt(size / rows);
      for (let q = at; q < at + SHARES.length; q++)
        limits[q] = median + gain * (limits[q] - median);
    }
    k++;
  };
  const unknown = () => NaN;
  for (const [j, column] of watched.entries())
    for (const [place, statistic] of statisticsAlong(column, series.columns[j]).entries()) {
      const counts =
        column.kind === 'whole'
          ? transient.length === 0
          : !transient.includes(j) || place === column.levels;
      await learn(counts ? statistic : unknown);
    }
  await learn(transient.length > 0 ? unknown : latentAlong(series));
  return {
    sizes,
    stride,
    offsets: greatest.map((surprises) =>
      Math.max(quantile(surprises.sort(), 0.9) + Math.log(0.1), 0),
    ),
    floors: differences.map((gaps, s) => (quantile(gaps.sort(), 0.1) + (2 * luck) / sizes[s]) / 3),
    centre,
    limits: { data: limits, shape: [sizes.length * count, SHARES.length] },
  };
}

/**
 * About -log of the chance of each watched column's being so unlike a stretch's, and last of the latent space's,
 * allowing for their number. There is none for a batch that is far more like the whole reference than
 * stretches ever are: it is a random sample.
 */
export function surprisesAsWindow(
  { sizes, stride, offsets, floors, centre, limits }: WindowLimits,
  watched: WatchedColumn[],
  sums: Sums,
): number[] | undefined {
  const statistics = statisticsOf(watched, sums);
  const size = Math.min(Math.max(sums.rows / stride, 1), sizes[sizes.length - 1]);
  const lower = sizes.findLastIndex((length) => length <= size);
  const upper = Math.min(lower + 1, sizes.length - 1);
  const part = Math.log(size / sizes[lower]) / Math.log(sizes[upper] / sizes[lower]) || 0;
  const between = (at: (s: number) => number) => (1 - part) * at(lower) + part * at(upper);
  const difference = sumBy(statistics, (value, k) => apart(value, centre[k]));
  if (difference < between((s) => floors[s]) * Math.min(1, (size * stride) / sums.rows, 1 / stride))
    return undefined;

  const quantiles = new Float64Array(SHARES.length);
  const surpriseAt = (k: number) => {
    for (let q = 0; q < quantiles.length; q++)
      quantiles[q] = between((s) => limits.data[(s * centre.length + k) * quantiles.length + q]);
    return surpriseWithin(quantiles, 0, statistics[k], size);
  };
  let end = 0;
  return [...watched.map(countOf), 1].map((count) => {
    let most = 0;
    for (const last = end + count; end < last; end++) most = Math.max(most, surpriseAt(end));
    return most - between((s) => offsets[s]);
  });
}
