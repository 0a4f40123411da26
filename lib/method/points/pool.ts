import { classCodes } from '../../data/arrange';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addEmbedding, type JointKernel, selfKernel } from '../../math/kernel/embedding';
import { classBounds, drawn, type Sample } from '../../math/kernel/sample';

/** The kernel's values are kept for reuse up to this many. */
const MOST_CACHED = 2 ** 24;

/** The kernel and the data of an MMD. With several terms, the MMD² is the sum of theirs. */
export interface Space {
  joint: JointKernel;
  /** The first has the rows that a set may take. */
  terms: Sample[];
}

/** Rows that a set may take, and what the MMD needs to know of them. Indices count within the pool. */
export class Pool {
  /** The class of each row; all are of one if the data has none. */
  readonly codes: Uint32Array;
  readonly bounds: Uint32Array;
  readonly #cache = new Map<number, Float32Array>();
  readonly #values: Tensor;

  private constructor(
    private readonly stream: Stream,
    private readonly space: Space,
    private readonly sample: Sample,
    /** k(x, x) for each row. */
    readonly diagonal: Float64Array,
  ) {
    this.bounds = classBounds(sample);
    this.codes = classCodes(this.bounds);
    this.#values = stream.empty(sample.points.rows, 1, 'float64');
  }

  /** The pool of some of the data's rows, ascending, or else of all. */
  static async of(stream: Stream, space: Space, rows?: Uint32Array): Promise<Pool> {
    const { joint, terms } = space;
    const sample = rows ? drawn(stream, terms[0], { rows }) : terms[0];
    return new Pool(
      stream,
      space,
      sample,
      await selfKernel(stream, joint, sample, terms.length - 1),
    );
  }

  get size(): number {
    return this.codes.length;
  }

  /** The data's kernel mean embedding at each row. */
  dataEmbedding(): Promise<Float64Array> {
    return this.#embed(() => this.space.terms);
  }

  /** The kernel between each row and one point of a set. */
  kernelWith(set: Sample, point: number): Promise<Float64Array> {
    return this.#embed(() => {
      const source = drawn(this.stream, set, { rows: Uint32Array.of(point) });
      return this.space.terms.map((_, term) =>
        term === 0 ? source : { points: source.points, mass: 1 },
      );
    });
  }

  /** The kernel between each row and one of them. */
  async kernelRow(row: number): Promise<Float32Array> {
    const kept = this.#cache.get(row);
    if (kept) return kept;
    const values = new Float32Array(await this.kernelWith(this.sample, row));
    if (this.#cache.size * this.size >= MOST_CACHED) this.#cache.clear();
    this.#cache.set(row, values);
    return values;
  }

  #embed(sources: () => Sample[]): Promise<Float64Array> {
    const { stream } = this;
    const values = stream.clear(this.#values);
    stream.scope(() => {
      for (const source of sources())
        addEmbedding(stream, this.space.joint, source, this.sample, { values });
    });
    return stream.read(values, new Float64Array(this.size));
  }
}
