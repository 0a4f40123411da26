import { checkWeight } from '../../data/arrange';
import { checkDataset, type Dataset, type Input } from '../../data/dataset';
import { sequence } from '../../data/indices';
import { checkLabel, isLabel, type Label } from '../../data/labels';
import { isList, type LazyMatrix } from '../../data/lazy-matrix';
import type { TableLike } from '../../data/schema/records';
import { isArrowTable } from '../../data/schema/sources/arrow';
import { chunkRows } from '../../data/transfer';
import { throwIfAborted, untilAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';
import { isObject } from '../../errors/check';
import { invalid } from '../../errors/failure';
import { asColumn, describeRows, type Rows } from '../rows';
import { addCounts, addMass, noCounts, type PassCounts, type Stratum } from './counts';

/** Data in chunks. It is called once for each pass, and must give the same rows each time. */
export type Chunks<Chunk = Dataset | TableLike> = () =>
  AsyncIterable<Chunk> | Iterable<Chunk> | Promise<AsyncIterable<Chunk> | Iterable<Chunk>>;

/** A file's chunk, whose cells have been checked. It stands for `span` rows of its source, of which it has only those at `places`. */
export class FileChunk {
  constructor(
    readonly dataset: Dataset,
    readonly places: ArrayLike<number>,
    readonly span: number,
  ) {}
}

/** A source of chunks, any of which may be a `FileChunk`. */
export type Shard = Chunks | (() => AsyncIterable<Dataset | FileChunk>);

/** A short run of a stream's rows, which are copied only if they are asked for. */
export interface RowRun {
  /** How many of its rows have weight. Positions count among those. */
  count: number;
  /** A row's place in the source. */
  placeAt(position: number): number;
  stratumAt(position: number): Stratum;
  weightAt(position: number): number;
  /** Refuses any cell that is not a finite number. */
  check(): void;
  /** The weighted sum of each column, and then of each target. */
  sums(): Float64Array;
  /** The rows at some positions, ascending, with their own weights or else `given` ones. */
  copy(positions: readonly number[], given?: readonly number[]): Rows;
}

const MOST_RUN_ROWS = 8192;

/** One pass over a source. */
export async function* chunksOfPass(
  source: Shard,
  signal?: AbortSignal,
): AsyncGenerator<unknown, void> {
  const chunks: unknown = await source();
  if (!isObject(chunks) || !(Symbol.asyncIterator in chunks || Symbol.iterator in chunks)) {
    throw invalid('what data() returns', 'an async iterable of data sets', chunks);
  }
  yield* untilAborted(chunks as AsyncIterable<unknown>, signal);
}

/** Whether a chunk has no rows. */
export function isEmptyChunk(chunk: unknown): boolean {
  const points = (isObject(chunk) && (chunk.points ?? chunk.records)) || chunk;
  if (isArrowTable(points)) return points.numRows === 0;
  const shape = isObject(points) ? (points.shape ?? points.dims) : undefined;
  return isList(points) ? points.length === 0 : isList(shape) && shape[0] === 0;
}

function copyRows(
  { points, labels, targets, nullableTargets }: Input,
  rows: number[],
  weights: readonly number[],
  placeOf: (row: number) => number,
): Rows {
  const copy = (matrix: LazyMatrix) => matrix.select(new Uint32Array(rows)).toMatrix();
  const responses = targets && copy(targets);
  if (responses && nullableTargets)
    responses.data = responses.data.map((y, i) => (nullableTargets[rows[i]] === null ? NaN : y));
  return {
    points: copy(points),
    weights: asColumn(weights),
    indices: asColumn(rows.map(placeOf)),
    labels: labels && rows.map((row) => labels.values[row] as Label | null),
    targets: responses,
  };
}

function stratumOf({ labels, nullableTargets }: Input, row: number): Stratum {
  if (!labels) return nullableTargets?.[row] === null ? null : undefined;
  const label = labels.values[row];
  return label === null || isLabel(label) ? label : checkLabel(label, `${labels.name} row ${row}`);
}

function sumsOf(cells: Floats, width: number, weights?: Floats): Float64Array {
  const sums = new Float64Array(width);
  for (let row = 0, at = 0; at < cells.length; row++, at += width) {
    const weight = weights ? weights[row] : 1;
    for (let j = 0; j < width; j++) sums[j] += weight * cells[at + j];
  }
  return sums;
}

function runOf(
  input: Input,
  first: number,
  count: number,
  placeOf: (row: number) => number,
  isChecked: boolean,
): RowRun {
  const given = input.weights?.slice(first, count);
  given?.forEach((weight, i) => checkWeight(weight, input.weights?.name ?? '', first + i));
  const rows = given ? sequence(count).filter((i) => given[i] !== 0) : sequence(count);
  const weightAt = (position: number) => given?.[rows[position]] ?? 1;
  const inputs = [input.points, input.targets ?? []].flat();
  const cellsIn = (matrix: LazyMatrix) =>
    rows.length === count
      ? matrix.slice(first, count)
      : matrix.select(rows.map((i) => first + i)).toMatrix().data;
  return {
    count: rows.length,
    placeAt: (position) => placeOf(first + rows[position]),
    stratumAt: (position) => stratumOf(input, first + rows[position]),
    weightAt,
    check() {
      for (const matrix of isChecked ? [] : inputs) matrix.requireFinite(cellsIn(matrix), first);
    },
    sums: () =>
      new Float64Array(
        inputs.flatMap((matrix) => [
          ...sumsOf(cellsIn(matrix), matrix.columns, given?.filter(Boolean)),
        ]),
      ),
    copy: (positions, weights = positions.map(weightAt)) =>
      copyRows(
        input,
        positions.map((position) => first + rows[position]),
        weights,
        placeOf,
      ),
  };
}

/** Reads a source through once. Each chunk is done with before the next is asked for. */
export async function readPass(
  source: Shard,
  signal: AbortSignal | undefined,
  visit: (batch: RowRun) => Promise<void> | void,
): Promise<PassCounts> {
  const seen = noCounts();
  let index = 0;
  for await (const chunk of chunksOfPass(source, signal)) {
    const name = `chunks[${index++}]`;
    const { dataset, places, span } =
      chunk instanceof FileChunk ? chunk : { dataset: chunk, places: undefined, span: undefined };
    if (isEmptyChunk(dataset)) {
      seen.rows += span ?? 0;
      continue;
    }
    const input = checkDataset(dataset, name, false);
    const { rows, columns } = input.points;
    const offset = seen.rows;
    const placeOf = (row: number) => offset + (places?.[row] ?? row);
    const layout = describeRows(copyRows(input, [], [], placeOf));
    addCounts(seen, { ...noCounts(), rows: span ?? rows, layout, columns: input.columns }, name);

    const most = Math.min(chunkRows(columns), MOST_RUN_ROWS);
    for (let first = 0; first < rows; first += most) {
      const batch = runOf(
        input,
        first,
        Math.min(most, rows - first),
        placeOf,
        chunk instanceof FileChunk,
      );
      seen.counted += batch.count;
      for (let i = 0; i < batch.count; i++) {
        const stratum = batch.stratumAt(i);
        if (stratum !== null) seen.labelled++;
        addMass(seen, stratum, batch.weightAt(i));
      }
      await visit(batch);
      await yieldToEventLoop();
      throwIfAborted(signal);
    }
  }
  return seen;
}
