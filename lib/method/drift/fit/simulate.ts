import { clamp } from '../../../data/arithmetic';
import type { Stream } from '../../../device/stream';
import type { Random } from '../../../math/random';
import { type Evidence, evidenceOf, type NullDistribution, nullDistributionOf } from '../alarm';
import type { WatchedColumn } from '../columns/bins';
import { ColumnTests } from '../columns/columns';

/** Reference rows that the set did not see. */
export interface CalibrationRows {
  rows: number;
  /** Each row's features, less their mean, and its bin in each column. */
  features: Float32Array;
  bins: Uint16Array;
  /** How many of the rows each bin has. */
  counts: Float64Array;
}

/** The sums of a batch's features, and its counts. */
interface SimulatedBatch {
  sums: Float32Array;
  counts: Uint16Array;
}

/** Batches are drawn row by row up to these sizes, and then made by joining two, up to LARGEST. */
const SIZES = [1, 2, 3, 4, 6, 8, 12, 16, 32, 64, 128, 256];
const LARGEST = 4096;

/** The batches hold about this many counts between them, within these numbers of batches. */
const [COUNTS, LEAST_TRIALS, MOST_TRIALS] = [2 ** 23, 1000, 4000];

function addRow(
  { sums, counts }: SimulatedBatch,
  { features, bins }: CalibrationRows,
  firsts: Uint32Array,
  row: number,
): void {
  for (let k = 0, at = row * sums.length; k < sums.length; k++) sums[k] += features[at++];
  for (let j = 0, at = row * firsts.length; j < firsts.length; j++)
    counts[firsts[j] + bins[at++]]++;
}

function addBatch({ sums, counts }: SimulatedBatch, other: SimulatedBatch): void {
  for (let k = 0; k < sums.length; k++) sums[k] += other.sums[k];
  for (let i = 0; i < counts.length; i++) counts[i] += other.counts[i];
}

/** Finds how the evidence is distributed where nothing has drifted, by drawing batches from the unseen rows. */
export async function simulate(
  stream: Stream,
  random: Random,
  columns: WatchedColumn[],
  unseen: CalibrationRows,
  largestBatch: number,
): Promise<NullDistribution[]> {
  const width = unseen.features.length / unseen.rows;
  const bins = unseen.counts.length;
  // A row that is drawn is among the counts, as a fresh one is once the prior has been added.
  const tests = await ColumnTests.of(columns, unseen.counts, 0);
  const firsts = Uint32Array.from(columns, ({ first }) => first);
  const trials = clamp(Math.floor(COUNTS / bins), LEAST_TRIALS, MOST_TRIALS);
  const batches = Array.from({ length: trials }, () => ({
    sums: new Float32Array(width),
    counts: new Uint16Array(bins),
  }));

  const sizes: NullDistribution[] = [];
  const record = async (rows: number, cost: number, grow: (trial: number) => SimulatedBatch) => {
    const all: Evidence[] = [];
    await stream.forEach(trials, cost + bins, (trial) => {
      const { sums, counts } = grow(trial);
      let squared = 0;
      for (const sum of sums) squared += sum * sum;
      all.push(evidenceOf(squared / rows, tests.run(counts, rows, rows)));
    });
    sizes.push(nullDistributionOf(rows, all));
  };

  let rows = 0;
  for (const size of SIZES) {
    if (rows >= largestBatch) break;
    await record(size, ((size - rows) * (width + firsts.length)) / 8, (trial) => {
      for (let i = rows; i < size; i++)
        addRow(batches[trial], unseen, firsts, random.below(unseen.rows));
      return batches[trial];
    });
    rows = size;
  }
  // Each batch takes in the one a stride on, round a ring. The stride doubles, so no batch ever has a row's draw twice.
  for (let stride = 1; rows < Math.min(largestBatch, LARGEST); stride *= 2) {
    const wrapped = structuredClone(batches.slice(0, stride));
    await record((rows *= 2), width, (trial) => {
      addBatch(batches[trial], batches.at(trial + stride) ?? wrapped[trial + stride - trials]);
      return batches[trial];
    });
  }
  return sizes;
}
