import { clamp, greatestOf, sumBy, sumOf } from '../../data/arithmetic';
import type { LazyMatrix } from '../../data/lazy-matrix';
import type { Problems } from '../../data/schema/encoding/problems';
import type { Layout } from '../../data/schema/field';
import type { Stream } from '../../device/stream';
import type { Random } from '../../math/random';
import { chanceOf, evidenceOf } from './alarm';
import { findBins, sortedAmountsOf, type WatchedColumn, watchedIn } from './columns/bins';
import {
  chanceBeyond,
  type Change,
  changeOfAmounts,
  changeOfLevels,
  isOfGaps,
  type Shares,
} from './columns/changes';
import { type ColumnDeviances, columnSurprise, ColumnTests } from './columns/columns';
import { marginalAt, scorerOf } from './columns/marginals';
import { type BatchCounts, type Counter, countRows, type Totals } from './counts';
import { featuresOfPoints } from './feature-map';
import type { ColumnDrift, Drift, MonitorParts } from './monitor';
import { LEADING_FEATURES } from './order/series';
import { trendsIn, withoutTrends } from './order/trends';
import { surprisesAsWindow } from './order/windows';
import { examplesIn, sizeOfWitness } from './witness';

/** A batch's counts, with the places of the watched columns whose rise it carries on. */
export type CountedBatch = BatchCounts & { rising: number[] };

/** What the tests make of a batch, before any tolerance. */
export interface TestResult {
  pValue: number;
  mmd: number;
  /** For each watched column: its p-value, and what to rank it by. */
  chances: Float64Array;
  ranks: Float64Array;
}

/** A batch of fewer rows cannot show that it is no stretch of the reference. */
const LEAST_SCATTERED = 8;

/** Below this p-value, a column has clearly changed. */
const CLEAR = 0.01;

/** Over the root of the number of points: how far their distribution of the witness function is from the reference's. */
const POINTS_ERROR = 0.7;

// Holm's method: the chance that any column is named wrongly is at most its p-value.
function holmChances({ deviances, callerColumns }: ColumnDeviances, least: number): Float64Array {
  const chances = deviances.map(() => 1);
  let chance = least;
  for (const [rank, j] of [...Array(callerColumns).keys()]
    .sort((a, b) => deviances[b] - deviances[a])
    .entries())
    chances[j] = chance = clamp(
      (callerColumns - rank) * Math.exp(-columnSurprise(deviances[j])),
      chance,
      1,
    );
  return chances;
}

/** Checks batches against a monitor's reference. */
export class Checker {
  readonly #counter: Counter;
  readonly #unseen: number;

  private constructor(
    private readonly parts: MonitorParts,
    readonly watched: WatchedColumn[],
    private readonly tests: ColumnTests,
    private readonly pointFeatures: Float32Array,
  ) {
    const scorers =
      parts.stretches && watched.map((_, j) => scorerOf(marginalAt(parts.marginals, j)));
    this.#counter = { featureMap: parts, watched, edges: parts.edges.data, scorers };
    this.#unseen = sumOf(parts.counts.subarray(0, watched[0].bins));
  }

  static async of(stream: Stream, parts: MonitorParts, layout: Layout): Promise<Checker> {
    const watched = watchedIn(layout, parts.fine ? 2 : 1);
    return new Checker(
      parts,
      watched,
      await ColumnTests.of(watched, parts.counts, 1),
      await featuresOfPoints(stream, parts),
    );
  }

  /** Counts a batch, in which any rise that it carries on has been levelled. */
  async count(
    stream: Stream,
    batch: LazyMatrix,
    { gaps }: Pick<Problems, 'gaps'>,
    random: Random,
  ): Promise<CountedBatch> {
    const { rises } = this.parts;
    const { watched } = this;
    const rising = rises ? trendsIn(rises, watched, batch) : [];
    const rows =
      rises && rising.length > 0
        ? await withoutTrends(stream, rises, watched, rising, batch, random)
        : batch;
    return { ...(await countRows(stream, this.#counter, rows, { gaps })), rising };
  }

  // The reference is a sample too, so its own error adds to the batch's.
  #effective(rows: number): number {
    return 1 / (1 / Math.min(rows, this.parts.largestBatch) + 1 / this.#unseen);
  }

  #shiftOf({ features, rows }: Totals): Float64Array {
    return features.map((sum, k) => sum / rows - this.parts.mean[k]);
  }

  /** A batch is ordinary if it is like a random sample of the reference or, if that is ordered, like a stretch of it. */
  judge(totals: Totals, rising: readonly number[]): TestResult {
    const { parts, watched } = this;
    const { rows, counts } = totals;
    const shift = this.#shiftOf(totals);
    const squaredUpTo = (end?: number) => sumBy(shift.subarray(0, end), (x) => x * x);
    const effective = this.#effective(rows);
    const counted = Math.min(rows, parts.largestBatch);
    const tested = this.tests.run(counts, rows, effective);
    // No test can say more than that the batch's rows are the oddest of all.
    const least = Math.max((this.#unseen + 1) ** -counted, Number.MIN_VALUE);
    const pValue = Math.max(
      chanceOf(evidenceOf(effective * squaredUpTo(), tested), counted, parts.usual),
      least,
    );
    const asSample = {
      pValue,
      mmd: Math.sqrt(squaredUpTo()),
      chances: holmChances(tested, least),
      ranks: tested.deviances,
    };

    const isScattered =
      rows >= LEAST_SCATTERED &&
      parts.rises?.columns.some(({ column, inOrder }) => inOrder && !rising.includes(column));
    const surprises =
      parts.stretches && !isScattered
        ? surprisesAsWindow(parts.stretches, watched, {
            ...totals,
            latent: squaredUpTo(LEADING_FEATURES),
          })
        : undefined;
    if (!surprises) return asSample;
    const chanceAt = (surprise: number) => Math.min(Math.exp(-surprise), 1);
    return {
      ...asSample,
      pValue: Math.max(pValue, chanceAt(greatestOf(surprises))),
      chances: asSample.chances.map((chance, j) => Math.max(chance, chanceAt(surprises[j]))),
      ranks: asSample.ranks.map((deviance, j) => Math.min(surprises[j], deviance)),
    };
  }

  /** The positions of the rows that best show what is new in a batch. */
  examplesOf(stream: Stream, batch: CountedBatch, result: TestResult): Promise<number[]> {
    return examplesIn(stream, this.parts, batch.kept, this.#newcomersIn(batch, result));
  }

  // For each kept row of a batch, whether it has a category, a gap or a wild amount that a clearly changed column seldom had.
  #newcomersIn(
    { rows, counts, kept }: CountedBatch,
    { chances }: TestResult,
  ): (row: number) => boolean {
    const { watched, parts } = this;
    const changed = [...watched.keys()].filter((j) => chances[j] < CLEAR);
    const bins = changed.length > 0 ? findBins(watched, parts.edges.data, kept) : [];
    return (row) =>
      changed.some((j) => {
        const { first, levels, bins: count } = watched[j];
        const bin = bins[row * watched.length + j];
        const isCommoner =
          counts[first + bin] > 2 &&
          counts[first + bin] / rows > (3 * parts.counts[first + bin]) / this.#unseen;
        return isCommoner && (levels > 0 || bin === 0 || bin >= count - 2);
      });
  }

  /** How one of the watched columns has changed. */
  changeAt({ rows, counts, kept, rising }: CountedBatch, j: number): Change {
    const column = this.watched[j];
    const { first, bins, levels } = column;
    const shares: Shares = [
      this.parts.counts.subarray(first, first + bins).map((count) => count / this.#unseen),
      counts.subarray(first, first + bins).map((count) => count / rows),
    ];
    if (levels > 0) return changeOfLevels(column, shares);
    const change = changeOfAmounts(
      column,
      shares,
      marginalAt(this.parts.marginals, j),
      sortedAmountsOf(column, kept),
    );
    if (!rising.includes(j) || isOfGaps(change.summary)) return change;
    return { size: 0, summary: 'carries on', luck: 0 };
  }

  /** What a batch shows, given each watched column's change. One that is not clearly past the tolerance does not count. */
  conclude(
    batch: CountedBatch,
    result: TestResult,
    changes: Change[],
    tolerance: number,
  ): Omit<Drift, 'examples' | 'problems'> {
    const { parts, watched } = this;
    const { kept } = batch;
    const effective = 1 / (1 / kept.places.length + 1 / this.#unseen);
    const beyond = (change: Pick<Change, 'size' | 'luck'>) =>
      tolerance > 0
        ? Math.min((watched.length + 1) * chanceBeyond(change, tolerance, effective), 1)
        : 0;
    const chances = result.chances.map((chance, j) => Math.max(chance, beyond(changes[j])));
    // A category is watched twice if it has rare values, and the clearer change speaks for it.
    const columns = new Map<number, ColumnDrift>();
    const order = [...watched.keys()].sort(
      (a, b) =>
        Number(chances[a] > 0.5) - Number(chances[b] > 0.5) ||
        result.ranks[b] - result.ranks[a] ||
        changes[b].size - changes[a].size,
    );
    let pValue = 0;
    for (const j of order) {
      const { index, field } = watched[j];
      const { size, summary } = changes[j];
      // A column that is otherwise ignored is listed only if its gaps have changed.
      if (index >= 0 && !columns.has(index) && (watched[j].kind !== 'blank' || chances[j] < 0.05))
        columns.set(index, {
          name: field.name,
          index,
          pValue: (pValue = Math.max(pValue, chances[j])),
          size,
          summary,
        });
    }
    const found = {
      pValue: result.pValue,
      columns: [...columns.values()],
      mmd: result.mmd,
      rows: batch.scores,
    };
    if (tolerance === 0) return found;

    const witness = sizeOfWitness(
      this.#shiftOf(batch),
      batch.rows,
      kept,
      this.pointFeatures,
      parts,
      parts.mean,
    );
    const least = changes.reduce(
      (lowest, change) => Math.min(lowest, beyond(change)),
      beyond({ size: witness - POINTS_ERROR / Math.sqrt(parts.weights.length), luck: 0 }),
    );
    return { ...found, pValue: Math.max(result.pValue, least) };
  }
}
