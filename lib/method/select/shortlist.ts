import { chunkRows } from '../../data/transfer';
import { Stream } from '../../device/stream';
import { Tensor } from '../../device/tensor';
import { addEmbedding, type JointKernel, selfKernel } from '../../math/kernel/embedding';
import type { FixedKernel } from '../../math/kernel/kernel';
import { classBounds, classColumn, SAME_CLASS, type Sample } from '../../math/kernel/sample';
import { widen } from '../../math/matrices';

/** Rows of the kernel matrix that were fetched singly are kept until they have this many values. */
const MOST_CACHED = 2 ** 24;

/** A linear kernel on some blocks of columns. Its part of an MMD² is the squared error in their means. */
export interface LinearTerm {
  blocks: Tensor[];
  weight: number;
}

/**
 * Rows that a set may take, class by class, with the kernel among them: k(x, x′) l(y, y′). If the set is
 * to match the `marginal` distribution of the rows too, k(x, x′) is added.
 */
export class Shortlist {
  readonly size: number;
  readonly bounds: Uint32Array;
  /** The kernel of each row with itself. */
  readonly diagonal: Float64Array;
  readonly #responses?: { kernel: FixedKernel; rows: Tensor };
  readonly #values: Tensor;
  readonly #cache = new Map<number, Float32Array>();

  private constructor(
    private readonly stream: Stream,
    private readonly joint: JointKernel,
    private readonly sample: Sample,
    private readonly marginal: boolean,
    private readonly linear: LinearTerm = { blocks: [], weight: 0 },
  ) {
    this.size = sample.points.rows;
    this.bounds = classBounds(sample);
    this.diagonal = new Float64Array(this.size);
    this.#values = stream.empty(this.size, 1, 'float64');
    if (joint.responseKernel && sample.responses)
      this.#responses = { kernel: joint.responseKernel, rows: sample.responses };
    else if (sample.bounds)
      this.#responses = { kernel: SAME_CLASS, rows: classColumn(stream, sample.bounds) };
  }

  /** A list of any length, whose kernel matrix is computed a row at a time, as that is asked for. */
  static async lazy(
    stream: Stream,
    joint: JointKernel,
    sample: Sample,
    marginal: boolean,
  ): Promise<Shortlist> {
    const list = new Shortlist(stream, joint, sample, marginal);
    list.diagonal.set(await selfKernel(stream, joint, sample, Number(marginal)));
    return list;
  }

  /** A list of a few thousand rows at most, whose whole kernel matrix is computed at once. */
  static async whole(
    stream: Stream,
    joint: JointKernel,
    sample: Sample,
    linear: LinearTerm,
  ): Promise<Shortlist> {
    const list = new Shortlist(stream, joint, sample, true, linear);
    await stream.inChunks(list.size, chunkRows(list.size), (first, count) =>
      list.#fetch(first, count),
    );
    for (let row = 0; row < list.size; row++) list.diagonal[row] = list.heldRow(row)[row];
    return list;
  }

  /** The kernel between each row and one of them. */
  kernelRow(row: number): Float32Array | Promise<Float32Array> {
    if (this.#cache.has(row)) return this.heldRow(row);
    if (this.#cache.size * this.size >= MOST_CACHED) this.#cache.clear();
    return this.stream.scope(() => this.#fetch(row, 1)).then(() => this.heldRow(row));
  }

  /** `kernelRow` of a `whole` list, which has every row at hand. */
  heldRow(row: number): Float32Array {
    return this.#cache.get(row) as Float32Array;
  }

  /** At each row, the sum of the kernel mean embeddings of the samples that `queue` gives. The linear term has no part in it. */
  embeddingOf(queue: () => Sample[]): Promise<Float64Array> {
    const { stream } = this;
    const values = stream.clear(this.#values);
    stream.scope(() => {
      for (const sources of queue())
        addEmbedding(stream, this.joint, sources, this.sample, { values });
    });
    return stream.read(values, new Float64Array(this.size));
  }

  /** The kernel matrix of some rows in float64, with another weight for the linear term. */
  async among(rows: Uint32Array, weight: number): Promise<Float64Array> {
    const { stream } = this;
    const picked = (x: Tensor) => stream.gather(x, rows);
    const out = widen(stream, this.#between(picked, picked));
    for (const x of this.linear.blocks.map((block) => widen(stream, picked(block))))
      stream.gemm(x, x, { transposeB: true, alpha: weight, beta: 1, out });
    return (await stream.downloadMatrix<'float64'>(out)).data;
  }

  // All but the linear term, between the rows that `left` and `right` take from a tensor.
  #between(left: (x: Tensor) => Tensor, right: (x: Tensor) => Tensor): Tensor {
    const { stream, joint, sample } = this;
    const k = stream.gram(joint.kernel, left(sample.points), right(sample.points));
    if (!this.#responses) return k;
    const { kernel, rows } = this.#responses;
    const l = stream.gram(kernel, left(rows), right(rows));
    stream.map('multiply', k, l, l);
    return this.marginal ? stream.map('add', k, l, k) : l;
  }

  async #fetch(first: number, count: number): Promise<void> {
    const { stream, size, linear } = this;
    const some = (x: Tensor) => x.slice(first, count);
    const out = this.#between(some, (x) => x);
    for (const x of linear.blocks)
      stream.gemm(some(x), x, { transposeB: true, alpha: linear.weight, beta: 1, out });
    const band = new Float32Array(count * size);
    await stream.readFinite(out, band);
    for (let i = 0; i < count; i++)
      this.#cache.set(first + i, band.subarray(i * size, (i + 1) * size));
  }
}
