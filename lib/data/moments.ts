import type { Stream } from '../device/stream';
import type { Matrix, Tensor } from '../device/tensor';
import { overflow } from '../errors/failure';
import { concatenated, greatestOf, sumBy } from './arithmetic';
import type { LazyMatrix } from './lazy-matrix';
import type { Scaling } from './scaling';
import { forEachChunk, loadRows } from './transfer';

/** Figures for each column. A constant column has exactly its value as its mean. */
export interface Moments {
  mean: Float64Array;
  deviation: Float64Array;
  lowest: Float64Array;
  highest: Float64Array;
}

/** The sum of some weights, of which absent ones are 1. */
export function massOf(weights: Float32Array | undefined, first: number, end: number): number {
  if (!weights) return end - first;
  let mass = 0;
  for (let i = first; i < end; i++) mass += weights[i];
  return mass;
}

/** Column sums on a device. They are taken about a row of the data, so they do not cancel. */
class RunningMoments {
  readonly #sums: Tensor;
  #mass = 0;

  constructor(
    private readonly stream: Stream,
    columns: number,
  ) {
    this.#sums = stream.zeros(5, columns, 'float64');
  }

  add(x: Tensor, weights?: Float32Array): void {
    const { stream } = this;
    if (this.#mass === 0)
      for (const row of [0, 3, 4]) stream.copy(x.slice(0), this.#sums.slice(row));
    stream.moments(x, weights && stream.upload(weights), this.#sums);
    this.#mass += massOf(weights, 0, x.rows);
  }

  async finish(name: string): Promise<Moments> {
    const { columns, size } = this.#sums;
    const all = new Float64Array(size);
    if (!(await this.stream.readInto(this.#sums, all))) {
      const column = all.findIndex((value) => !Number.isFinite(value)) % columns;
      throw overflow(`${name} column ${column} has values too large to square`);
    }
    const [pivot, sum, squares, lowest, highest] = [0, 1, 2, 3, 4].map((row) =>
      all.subarray(row * columns, (row + 1) * columns),
    );
    const offset = sum.map((total) => total / this.#mass);
    return {
      mean: pivot.map((value, j) => value + offset[j]),
      deviation: squares.map((total, j) =>
        Math.sqrt(Math.max(total / this.#mass - offset[j] ** 2, 0)),
      ),
      lowest,
      highest,
    };
  }
}

/** The weighted moments of a matrix, in float64. It may be scaled first, or be left in `copy`. */
export async function measureColumns(
  stream: Stream,
  matrix: LazyMatrix,
  weights?: Float32Array,
  { copy, scaling }: { copy?: Tensor; scaling?: Scaling } = {},
): Promise<Moments> {
  const running = new RunningMoments(stream, matrix.columns);
  const add = (chunk: Tensor, first: number) => {
    const x = scaling
      ? stream.rescaleBy(chunk, scaling.forward, stream.empty(chunk.rows, chunk.columns, 'float64'))
      : chunk;
    running.add(x, weights?.subarray(first, first + chunk.rows));
  };
  await forEachChunk(stream, matrix, add, undefined, copy);
  return running.finish(matrix.name);
}

/** The moments of a tensor. */
export function measureTensor(stream: Stream, x: Tensor): Promise<Moments> {
  const running = new RunningMoments(stream, x.columns);
  running.add(x);
  return running.finish('the encoded data');
}

/** The root mean square of the columns' deviations. */
export function typicalDeviation({ deviation }: Moments): number {
  const largest = greatestOf(deviation);
  if (largest === 0) return 0;
  return largest * Math.sqrt(sumBy(deviation, (s) => (s / largest) ** 2) / deviation.length);
}

/** A matrix that has been measured, and is yet to be scaled. */
interface StagedMatrix {
  moments: Moments;
  /** The matrix on the device. Call it once. */
  load: (scaling?: Scaling) => Promise<Tensor>;
}

/** Cells that float32 holds exactly cross once. Others must be centred first, and so cross again. */
export async function stageMatrix(stream: Stream, matrix: LazyMatrix): Promise<StagedMatrix> {
  const raw = matrix.dtype === 'float32' ? stream.empty(matrix.rows, matrix.columns) : undefined;
  return {
    moments: await measureColumns(stream, matrix, undefined, { copy: raw }),
    async load(scaling) {
      if (!raw) return loadRows(stream, matrix, scaling);
      return scaling ? stream.rescaleBy(raw, scaling.forward, raw) : raw;
    },
  };
}

/** The least value of each target, if there are any. */
export async function leastTargets(
  stream: Stream,
  { targets, weights }: { targets?: LazyMatrix; weights?: Float32Array },
) {
  return targets && Array.from((await measureColumns(stream, targets, weights)).lowest);
}

/** The least and the greatest value of each column, and then of each target, as two rows. It refuses a bad cell. */
export async function extremesOf(
  stream: Stream,
  { points, targets }: { points: LazyMatrix; targets?: LazyMatrix },
): Promise<Matrix<Float64Array>> {
  const parts: Moments[] = [];
  for (const matrix of [points, targets ?? []].flat())
    parts.push(await measureColumns(stream, matrix));
  const data = concatenated(Float64Array, [
    ...parts.map(({ lowest }) => lowest),
    ...parts.map(({ highest }) => highest),
  ]);
  return { data, shape: [2, data.length / 2] };
}
