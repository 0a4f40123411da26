import { quantile } from '../../../data/arithmetic';
import { countBelow, sequence } from '../../../data/indices';
import { LazyMatrix } from '../../../data/lazy-matrix';
import { chunkRows } from '../../../data/transfer';
import type { Stream } from '../../../device/stream';
import { arrayOf, type Matrix } from '../../../device/tensor';
import type { Random } from '../../../math/random';
import { amountsOf, type WatchedColumn } from '../columns/bins';

/** A column that goes on rising as time passes, or that the reference may only have been sorted by. */
export interface Trend {
  /** Its place among the watched columns. */
  column: number;
  /** Whether the reference is in its order. If not, it is a date. */
  inOrder: boolean;
  /** Whether it must be a clock or a counter: it is a date, or its values are evenly spread. */
  isClock: boolean;
  /** The share of rows at which it differs from the row before. */
  pace: number;
}

/** The reference's rising columns, with their values in some of its rows: a row for each column. */
export interface Trends {
  columns: Trend[];
  donors: Matrix<Float64Array>;
}

/** So many evenly spaced rows show how a column goes. */
const ROWS = 512;

/** Values are evenly spread if their distribution is within this of the uniform one. A Gaussian's is further. */
const EVEN = 0.13;

/** Evenly spaced rows of a matrix, with a dummy whole that gives their number. */
function someOf(matrix: LazyMatrix, offset = 0) {
  const count = Math.min(matrix.rows, ROWS);
  const rows = sequence(count).map((i) =>
    Math.min(((i + 0.5) * matrix.rows) / count + offset, matrix.rows - 1),
  );
  return { cells: matrix.select(rows).toMatrix().data, wholes: [new Float32Array(count)] };
}

// Whether nearly all of some amounts' steps go one way, and many go anywhere.
function climbs(amounts: Float64Array, leastSteps: number): boolean {
  const steps = amounts.subarray(1).map((amount, i) => Math.sign(amount - amounts[i]));
  const [ups, downs] = [1, -1].map((sign) => steps.filter((step) => step === sign).length);
  return Math.max(ups, downs) >= leastSteps && Math.min(ups, downs) <= 0.05 * (ups + downs);
}

const present = (amounts: Float64Array) => amounts.filter((amount) => !Number.isNaN(amount));

/** Finds the rising columns of a reference that is in its own order. */
export async function findTrends(
  stream: Stream,
  watched: WatchedColumn[],
  reference: LazyMatrix,
): Promise<Trends | undefined> {
  const some = someOf(reference);
  const columns: Trend[] = [];
  const donors: number[] = [];
  const after = someOf(reference, 1);
  await stream.forEach(watched.length, 16 * ROWS, (column) => {
    const { kind, field } = watched[column];
    if (kind !== 'quantity') return;
    const all = amountsOf(watched[column], some);
    const amounts = present(all);
    // Rows that are far apart show the way of a clock whose neighbouring rows are a little out of order.
    const inOrder = climbs(
      amounts.filter((_, i) => i % Math.ceil(amounts.length / 64) === 0),
      5,
    );
    if (amounts.length === 0 || !(inOrder || field.type === 'date')) return;
    const sorted = amounts.toSorted();
    const span = sorted[sorted.length - 1] - sorted[0];
    const isEven = sorted.every(
      (amount, i) => Math.abs((amount - sorted[0]) / span - i / (sorted.length - 1)) < EVEN,
    );
    const next = amountsOf(watched[column], after);
    const pace = all.filter((amount, i) => Math.abs(next[i] - amount) > 0).length / all.length;
    columns.push({ column, inOrder, isClock: isEven || field.type === 'date', pace });
    donors.push(
      ...all.map((amount, i) => (Number.isNaN(amount) ? amounts[i % amounts.length] : amount)),
    );
  });
  const shape: Matrix['shape'] = [columns.length, some.wholes[0].length];
  return columns.length > 0
    ? { columns, donors: { data: Float64Array.from(donors), shape } }
    : undefined;
}

/** A rise may go on for so many times the reference's span. One that should have made so many steps in a batch, and made none, has stopped. */
const [FURTHEST, STEPS_DUE] = [100, 10];

// A batch carries a rise on if it lies past the reference's end, or is a short stretch within it.
// A reference that falls may be newest first, or a countdown, so either end will do for that.
function carriesOn(
  { inOrder, isClock, pace }: Trend,
  reference: Float64Array,
  amounts: Float64Array,
): boolean {
  const known = reference.toSorted();
  const sorted = amounts.toSorted();
  const [low, high] = [0.1, 0.9].map((share) => quantile(sorted, share));
  const [least, most] = [known[0], known[known.length - 1]];
  const span = most - least;
  const falls = inOrder && reference[0] > reference[reference.length - 1];
  const isLater = low >= known[Math.floor(0.95 * known.length)] && high < most + FURTHEST * span;
  const isEarlier = high <= least && low > least - (falls ? FURTHEST : 0.01) * span;
  const isWithin =
    high >= least &&
    low <= most &&
    countBelow(known, high) - countBelow(known, low) < 0.4 * known.length;
  if (!inOrder) return isLater;
  if (!(isLater || isEarlier || isWithin)) return false;
  if (sorted[0] === sorted[sorted.length - 1])
    return pace * (sorted.length - 1) < STEPS_DUE && (isClock || isLater || pace < 0.5);
  return isClock || climbs(amounts, isLater || pace < 0.5 ? 1 : 2);
}

/** Which of the rising columns a batch carries on, by their places among the watched ones. */
export function trendsIn(
  { columns, donors }: Trends,
  watched: WatchedColumn[],
  batch: LazyMatrix,
): number[] {
  const some = someOf(batch);
  const [, count] = donors.shape;
  const carried = columns.filter((rise, k) => {
    const amounts = present(amountsOf(watched[rise.column], some));
    return (
      amounts.length > 0 &&
      carriesOn(rise, donors.data.subarray(k * count, (k + 1) * count), amounts)
    );
  });
  return carried.map(({ column }) => column);
}

/** Some rows in which certain rising columns have the values of random rows of the reference, and so show no change. */
export async function withoutTrends(
  stream: Stream,
  { columns, donors }: Trends,
  watched: WatchedColumn[],
  rising: number[],
  rows: LazyMatrix,
  random: Random,
): Promise<LazyMatrix> {
  const { columns: width, dtype, name } = rows;
  const [, count] = donors.shape;
  const data = new arrayOf[dtype](rows.rows * width);
  const places = columns.flatMap(({ column }, k) =>
    rising.includes(column) ? [[watched[column].at, k * count]] : [],
  );
  await stream.inChunks(rows.rows, chunkRows(width), (first, run) => {
    const cells = rows.slice(first, run);
    rows.requireFinite(cells, first);
    data.set(cells, first * width);
    for (let row = first; row < first + run; row++) {
      const donor = random.below(count);
      for (const [at, from] of places) data[row * width + at] = donors.data[from + donor];
    }
  });
  return LazyMatrix.of(name, { data, shape: [rows.rows, width] });
}
