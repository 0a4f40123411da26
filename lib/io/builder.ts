import type { Label } from '../data/labels';
import { admission } from '../device/admission';
import { arrayOf, type DType, type Floats, type Matrix } from '../device/tensor';
import type { Converter } from './converter';

/** Some rows of a file. Parts that the file lacks are empty. */
export interface Chunk {
  points: Matrix<Floats>;
  labels: Label[];
  targets: Float64Array;
  weights: Float64Array;
  /** The places, from 0, of the rows that were dropped since the last chunk. */
  dropped: number[];
}

/** Numbers that arrive a row at a time, in an array that doubles as needed. */
class Growing<Data extends Floats> {
  #data: Data;
  #length = 0;

  constructor(private readonly Type: new (length: number) => Data) {
    this.#data = new Type(0);
  }

  push(row: Float64Array): void {
    if (this.#length + row.length > this.#data.length) {
      admission.requireRoom(4 * this.#data.byteLength);
      const larger = new this.Type(2 * this.#length + row.length);
      larger.set(this.#data);
      this.#data = larger;
    }
    this.#data.set(row, this.#length);
    this.#length += row.length;
  }

  take(): Data {
    const taken = this.#data.slice(0, this.#length) as Data;
    this.#length = 0;
    return taken;
  }
}

/** Collects a converter's rows into chunks. */
export class ChunkBuilder {
  rows = 0;
  readonly dropped: number[] = [];
  readonly #labels: Label[] = [];
  readonly #points: Growing<Floats>;
  readonly #targets = new Growing(Float64Array);
  readonly #weights: number[] = [];

  constructor(dtype: DType) {
    this.#points = new Growing<Floats>(arrayOf[dtype]);
  }

  add({ point, targets, label, weight }: Converter): void {
    this.rows++;
    this.#points.push(point);
    if (targets.length > 0) this.#targets.push(targets);
    if (label !== undefined) this.#labels.push(label);
    if (weight !== undefined) this.#weights.push(weight);
  }

  /** The rows since the last call. */
  take(): Chunk {
    const [rows, data] = [this.rows, this.#points.take()];
    this.rows = 0;
    return {
      points: { data, shape: [rows, data.length / rows] },
      labels: this.#labels.splice(0),
      targets: this.#targets.take(),
      weights: Float64Array.from(this.#weights.splice(0)),
      dropped: this.dropped.splice(0),
    };
  }
}
