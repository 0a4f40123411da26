import type { Layout } from '../../data/schema/field';
import type { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { Matrix } from '../../device/tensor';
import { clamp, sumOf } from '../../math/arithmetic';
import { fixKernel, medianLengthscale } from '../../math/kernel/median';
import { Random } from '../../math/random';
import type { MonitorPlan } from '../../plan/monitor';
import type { CompressionParts } from '../source';
import { chanceOf, evidenceOf, type Usual } from './alarm';
import { findBins, fitEdges, type Watched, watchedIn } from './bins';
import { columnSurprise, ColumnTests } from './columns';
import { simulate, type Unseen } from './simulate';
import { type Lens, watchRows } from './watch';

/** A monitor as plain data. */
export interface MonitorParts extends Lens {
  /** The mean of the unseen rows' features, the edges of the columns' bins, and those rows' counts in them. */
  mean: Float64Array;
  edges: Matrix<Float64Array>;
  counts: Float64Array;
  largestBatch: number;
  usual: Usual[];
}

/** How far one column of a batch has changed. */
export interface ColumnDrift {
  name: string;
  /** Its place among the reference's columns. */
  index: number;
  /** It allows for the number of columns. */
  pValue: number;
}

/** What `check` gives. */
export interface Drift {
  /** The chance that a batch of this size is so unlike the reference, if nothing has changed. */
  pValue: number;
  /** The MMD from the reference in the latent space, as far as the set's points can show it. */
  mmd: number;
  /** Every column, the most changed first. */
  columns: ColumnDrift[];
  /** A score for each row, which is higher where the reference is thinner. */
  rows: Float64Array;
}

/** Edges are found among at most this many rows. */
const EDGE_ROWS = 2048;

/** The rows' density is smoothed over this share of the median lengthscale. */
const BANDWIDTH = 0.5;

/** What some rows add up to. With `keep`, it also hears of each run of them. */
async function tally(
  stream: Stream,
  lens: Lens,
  { columns, edges }: { columns: Watched[]; edges: Matrix<Float64Array> },
  table: Table,
  keep?: (first: number, features: Float32Array, bins: Uint16Array) => void,
) {
  const mean = new Float64Array(lens.weights.length);
  const counts = new Float64Array(sumOf(columns.map(({ bins }) => bins)));
  const scores = new Float64Array(table.rows);
  await watchRows(stream, lens, table, ({ first, cells, features, residuals, ...seen }) => {
    const bins = new Uint16Array(residuals.length * columns.length);
    findBins(columns, edges.data, cells, residuals, bins);
    for (let at = 0; at < bins.length;)
      for (const column of columns) counts[column.first + bins[at++]]++;
    for (let at = 0; at < features.length;)
      for (let k = 0; k < mean.length; k++) mean[k] += features[at++];
    scores.set(seen.scores, first);
    keep?.(first, features, bins);
  });
  return { mean: mean.map((sum) => sum / table.rows), counts, scores };
}

/** Makes a monitor of a set that was fitted to the `seen` rows of a reference, and calibrates it on the `unseen` ones. */
export async function calibrate(
  stream: Stream,
  { autoencoder, set: { points, weights } }: CompressionParts,
  layout: Layout,
  { seen, unseen }: Record<'seen' | 'unseen', Table>,
  { kernel: choice, largestBatch, seed }: MonitorPlan,
): Promise<MonitorParts> {
  const random = new Random(seed, 'calibration');
  const latent = await stream.uploadMatrix(points);
  const kernel = await fixKernel(stream, choice, latent, seed);
  const bandwidth = BANDWIDTH * (await medianLengthscale(stream, [latent], seed));
  const lens = { autoencoder, points, weights, kernel, bandwidth };

  const columns = watchedIn(layout);
  const some = seen.select(random.subset(seen.rows, EDGE_ROWS));
  const residuals = new Float32Array(some.rows);
  await watchRows(stream, lens, some, (own) => {
    residuals.set(own.residuals, own.first);
  });
  const edges = await fitEdges(stream, columns, some, residuals);

  const { rows } = unseen;
  const [features, bins] = [
    new Float32Array(rows * weights.length),
    new Uint16Array(rows * columns.length),
  ];
  const { mean, counts } = await tally(
    stream,
    lens,
    { columns, edges },
    unseen,
    (first, own, found) => {
      features.set(own, first * weights.length);
      bins.set(found, first * columns.length);
    },
  );
  await stream.forEach(rows, mean.length, (row) => {
    for (let k = 0; k < mean.length; k++) features[row * mean.length + k] -= mean[k];
  });
  const pool: Unseen = { rows, features, bins, counts };
  return {
    ...lens,
    mean,
    edges,
    counts,
    largestBatch,
    usual: await simulate(stream, random, columns, pool, largestBatch),
  };
}

/** Checks batches against a monitor's reference. */
export class Checker {
  readonly columns: Watched[];
  readonly #tests: ColumnTests;
  readonly #unseen: number;

  constructor(
    private readonly parts: MonitorParts,
    layout: Layout,
  ) {
    this.columns = watchedIn(layout);
    this.#tests = new ColumnTests(this.columns, parts.counts, 1);
    this.#unseen = sumOf(parts.counts.subarray(0, this.columns[0].bins));
  }

  /** Also gives the batch's counts, bin by bin. */
  async check(stream: Stream, table: Table): Promise<Drift & { counts: Float64Array }> {
    const { parts, columns } = this;
    const { mean, counts, scores } = await tally(
      stream,
      parts,
      { columns, edges: parts.edges },
      table,
    );
    // The reference is a sample too, so its own error adds to the batch's.
    const rows = Math.min(table.rows, parts.largestBatch);
    const effective = 1 / (1 / rows + 1 / this.#unseen);
    const squared = sumOf(mean.map((own, k) => (own - parts.mean[k]) ** 2));
    const findings = this.#tests.run(counts, table.rows, effective);
    const chance = chanceOf(evidenceOf(effective * squared, findings), rows, parts.usual);
    // No test can say more than that the batch's rows are the oddest of all.
    const least = Math.max((this.#unseen + 1) ** -rows, Number.MIN_VALUE);
    return {
      pValue: Math.max(chance, least),
      mmd: Math.sqrt(squared),
      columns: this.#ranked(findings.deviances, least),
      rows: scores,
      counts,
    };
  }

  // Holm's method: the chance that any column is named wrongly is at most its p-value.
  #ranked(deviances: Float64Array, least: number): ColumnDrift[] {
    const order = [...deviances.keys()].slice(0, -1).sort((a, b) => deviances[b] - deviances[a]);
    let pValue = least;
    return order.map((j, rank) => {
      pValue = clamp((order.length - rank) * Math.exp(-columnSurprise(deviances[j])), pValue, 1);
      return { name: this.columns[j].name, index: this.columns[j].index, pValue };
    });
  }
}
