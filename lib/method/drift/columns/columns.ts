import { clamp, sumOf } from '../../../data/arithmetic';
import { mapInTurns } from '../../../device/event-loop';
import { normalQuantile, surpriseOf } from '../../../math/tails';
import type { WatchedColumn } from './bins';

/** A test of whether the mean of a score over a batch's rows is the reference's. A row's bin gives its score. */
interface Test {
  /** The scores of the bins from `first` on. All others score 0. */
  first: number;
  scores: Float64Array;
  mean: number;
  variance: number;
  /** How large the jumps are that make up the variance, above the mean and below it. */
  up: number;
  down: number;
  /** Twice the logarithm of the number of tests that this one counts as, among its column's. */
  penalty: number;
}

/** The parts of a quantity's false alarms that go to a shift, to a change of spread, and to its bins one by one. */
const [SHIFT, SPREAD, BINS] = [0.5, 0.3, 0.2];

/** Many small changes add up, but no one test adds more than this. */
const MOST_ADDED = 9;

function testOf(first: number, scores: Float64Array, shares: Float64Array, part: number): Test[] {
  const mean = sumOf(scores.map((score, i) => shares[i] * score));
  const outside = Math.max(1 - sumOf(shares), 0);
  const moment = (power: (x: number) => number) =>
    sumOf(scores.map((score, i) => shares[i] * power(score - mean))) + outside * power(-mean);
  const variance = moment((x) => x * x);
  const [up, down] = [1, -1].map((side) => moment((x) => Math.max(side * x, 0) ** 3) / variance);
  return variance > 1e-12
    ? [{ first, scores, mean, variance, up, down, penalty: -2 * Math.log(part) }]
    : [];
}

// Each bin's score is about the normal quantile of its middle rank, and the second is the
// square of that, less what the first explains.
function rankTests(first: number, shares: Float64Array): Test[] {
  const mass = sumOf(shares);
  const meanOf = (x: Float64Array) => sumOf(x.map((value, i) => shares[i] * value)) / mass;
  const centred = (x: Float64Array) => {
    const mean = meanOf(x);
    return x.map((value) => value - mean);
  };
  let below = 0;
  const ranks = shares.map((share) => clamp(((below += share) - share / 2) / mass, 0.005, 0.995));
  const shift = centred(ranks.map(normalQuantile));
  const squares = centred(shift.map((x) => x * x));
  const slope = meanOf(squares.map((x, i) => x * shift[i])) / meanOf(shift.map((x) => x * x)) || 0;
  const spread = squares.map((x, i) => x - slope * shift[i]);
  return [...testOf(first, shift, shares, SHIFT), ...testOf(first, spread, shares, SPREAD)];
}

/** What a batch's counts say of the columns. */
export interface ColumnDeviances {
  /** For each column, its tests' greatest deviance, less that test's penalty. */
  deviances: Float64Array;
  /** The sum over the caller's columns of their main tests' squared z-scores. */
  total: number;
  /** How many of the columns are the caller's. The rest are wholes. */
  callerColumns: number;
}

/** -log of a column's p-value, from its deviance. */
export function columnSurprise(deviance: number): number {
  return deviance > 0 ? Math.max(surpriseOf(Math.sqrt(deviance)) - Math.LN2, 0) : 0;
}

function testsOf(
  { first, bins, levels }: WatchedColumn,
  counts: Float64Array,
  prior: number,
): Test[] {
  const inBins = counts.slice(first, first + bins);
  // Of a quantity's empty bins, only those beyond its range and that for gaps can ever be filled.
  const isOpen = (i: number) => inBins[i] > 0 || levels > 0 || i < 2 || i >= bins - 3;
  const open = [...inBins.keys()].filter(isOpen);
  const mass = sumOf(inBins) + prior * open.length;
  const shares = inBins.map((count, i) => (isOpen(i) ? (count + prior) / mass : 0));
  const part = (levels > 0 ? 1 : BINS) / open.length;
  const single = open.flatMap((i) =>
    testOf(first + i, Float64Array.of(1), shares.subarray(i, i + 1), part),
  );
  return levels > 0 ? single : [...rankTests(first, shares.subarray(0, -1)), ...single];
}

/** The tests of each column against a reference's counts. */
export class ColumnTests {
  private constructor(
    private readonly tests: Test[][],
    private readonly callerColumns: number,
  ) {}

  /** Each bin counts as having `prior` rows more, since a fresh row can fall where none has yet. */
  static async of(
    columns: WatchedColumn[],
    counts: Float64Array,
    prior: number,
  ): Promise<ColumnTests> {
    const tests = await mapInTurns(columns, (column) => testsOf(column, counts, prior));
    return new ColumnTests(tests, columns.filter(({ kind }) => kind !== 'whole').length);
  }

  /**
   * Tests the `counts` of a batch of `rows`, which count as `effective` independent ones. A deviance is a
   * squared z-score that allows for rare large jumps, as Bennett's bound does, so one odd row is not a shift.
   */
  run(counts: ArrayLike<number>, rows: number, effective: number): ColumnDeviances {
    const deviances = new Float64Array(this.tests.length);
    let total = 0;
    for (let j = 0; j < deviances.length; j++) {
      for (const { first, scores, mean, variance, up, down, penalty } of this.tests[j]) {
        let sum = 0;
        for (let i = 0; i < scores.length; i++) sum += scores[i] * counts[first + i];
        const gap = sum / rows - mean;
        const squared = (effective * gap * gap) / variance;
        if (scores.length > 1 && j < this.callerColumns) total += Math.min(squared, MOST_ADDED);
        if (squared - penalty <= deviances[j]) continue;
        const u = (gap > 0 ? up * gap : -down * gap) / variance;
        const tempered =
          u > 1e-4 ? (2 * squared * ((1 + u) * Math.log1p(u) - u)) / (u * u) : squared;
        deviances[j] = Math.max(deviances[j], tempered - penalty);
      }
    }
    return { deviances, total, callerColumns: this.callerColumns };
  }
}
