import { type Data, partOf } from '../../data/arrange';
import type { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns } from '../../data/moments';
import { rowsIn, type Scaling, scalingOf } from '../../data/scaling';
import { chunkRows, loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { drawsByClass } from '../../math/draw';
import { addEmbedding } from '../../math/kernel/embedding';
import { classBounds, oneHot, type Sample } from '../../math/kernel/sample';
import { widen } from '../../math/matrices';
import type { Random } from '../../math/random';
import { comparedRows } from '../../plan/coreset';
import type { Candidates } from '../points/selection';
import { type Geometry, loadSample } from './geometry';

// Each row's columns, and then its targets, less their means over every row of the cell.
async function offsetsOf(
  stream: Stream,
  cell: Data,
  pool: Data,
  { units, targetScaling, missed }: Geometry,
) {
  const width = cell.points.columns + (cell.targets?.columns ?? 0);
  const centred = async (own: LazyMatrix, all: LazyMatrix, { table }: Scaling, first: number) => {
    const { mean } = await measureColumns(stream, all, cell.weights);
    const unit = rowsIn(table)[1].map((u) => u * Math.sqrt(width));
    return loadRows(
      stream,
      own,
      scalingOf(missed ? mean.map((own, j) => own + missed[first + j]) : mean, unit),
    );
  };
  const offsets = [await centred(pool.points, cell.points, units, 0)];
  if (pool.targets && cell.targets && targetScaling)
    offsets.push(await centred(pool.targets, cell.targets, targetScaling, cell.points.columns));
  return offsets;
}

/**
 * Some of a cell's rows to choose among, with all that the MMD needs to know of them. The kernel is
 * k(x, x′) (l(y, y′) + 1), so that a set matches the rows with their responses and also without. A
 * linear term is added, whose part of the MMD² is the squared error in the standardised means.
 */
export class Shortlist implements Candidates {
  readonly size: number;
  readonly bounds: Uint32Array;
  readonly diagonal: Float64Array;
  readonly #gram: Float32Array;

  private constructor(
    private readonly stream: Stream,
    private readonly geometry: Geometry,
    private readonly sample: Sample,
    /** Targets, or one-hot labels. */
    private readonly responses: Tensor | undefined,
    private readonly offsets: Tensor[],
  ) {
    this.size = sample.points.rows;
    this.bounds = classBounds(sample);
    this.diagonal = new Float64Array(this.size);
    this.#gram = new Float32Array(this.size ** 2);
  }

  /** The shortlist of some rows of a cell, ascending, among which is every class. `linear` is the linear term's weight. */
  static async of(
    stream: Stream,
    cell: Data,
    rows: Uint32Array,
    geometry: Geometry,
    linear: number,
  ): Promise<Shortlist> {
    const pool = { ...partOf(cell, rows), weights: undefined };
    const sample = await loadSample(stream, pool, geometry);
    const responses = sample.bounds ? await oneHot(stream, sample.bounds) : sample.responses;
    const list = new Shortlist(
      stream,
      geometry,
      sample,
      responses,
      await offsetsOf(stream, cell, pool, geometry),
    );
    await list.#fillGram(linear);
    return list;
  }

  /** The kernel mean embedding of its cell, at each row. The linear term's is 0. */
  async embeddingOf(cell: Data, random: Random): Promise<Float64Array> {
    const { stream, geometry, sample } = this;
    const count = comparedRows(cell.points.columns);
    const draw =
      count < cell.points.rows
        ? drawsByClass(classBounds(cell), count, { balance: 0, least: 64 }, cell.weights)(random)
        : undefined;
    const data = await loadSample(
      stream,
      draw ? partOf(cell, draw.rows, draw.weights) : cell,
      geometry,
    );
    const values = stream.zeros(this.size, 1, 'float64');
    const bare = { ...data, responses: undefined, bounds: undefined };
    for (const term of this.responses ? [data, bare] : [data])
      addEmbedding(stream, geometry.joint, term, sample, { values });
    return stream.read(values, new Float64Array(this.size));
  }

  kernelRow(row: number): Float32Array {
    return this.#gram.subarray(row * this.size, (row + 1) * this.size);
  }

  /** The kernel among some rows in float64, with the linear term at a weight of `linear`. */
  async among(rows: Uint32Array, linear: number): Promise<Float64Array> {
    const { stream } = this;
    const picked = (x: Tensor) => stream.gather(x, rows);
    const out = widen(stream, this.#between(picked, picked));
    for (const x of this.offsets.map((block) => widen(stream, picked(block))))
      stream.gemm(x, x, { transposeB: true, alpha: linear, beta: 1, out });
    return (await stream.downloadMatrix<'float64'>(out)).data;
  }

  // All but the linear term, between the rows that `left` and `right` take from a tensor.
  #between(left: (x: Tensor) => Tensor, right: (x: Tensor) => Tensor): Tensor {
    const {
      stream,
      geometry: {
        joint: { kernel, responseKernel },
      },
      sample: { points },
      responses: y,
    } = this;
    const k = stream.gram(kernel, left(points), right(points));
    if (!y) return k;
    const l = responseKernel
      ? stream.gram(responseKernel, left(y), right(y))
      : stream.gemm(left(y), right(y), { transposeB: true });
    return stream.map('add', k, stream.map('multiply', k, l, l), k);
  }

  async #fillGram(linear: number): Promise<void> {
    const { stream, size } = this;
    await stream.inChunks(size, chunkRows(size), (first, count) => {
      const some = (x: Tensor) => x.slice(first, count);
      const out = this.#between(some, (x) => x);
      for (const x of this.offsets)
        stream.gemm(some(x), x, { transposeB: true, alpha: linear, beta: 1, out });
      return stream.readFinite(out, this.#gram.subarray(first * size, (first + count) * size));
    });
    for (let row = 0; row < size; row++) this.diagonal[row] = this.#gram[row * (size + 1)];
  }
}
