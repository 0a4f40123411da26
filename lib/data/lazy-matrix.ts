import type { Stream } from '../device/stream';
import {
  arrayOf,
  type DType,
  dtypeOf,
  type Floats,
  type Matrix,
  type Numeric,
  type Tensor,
} from '../device/tensor';
import { badData, failure, show } from '../errors/failure';
import { pick } from './indices';

/** A matrix's cells: all in one list, or a list for each row. */
export type MatrixCells = { flat: ArrayLike<unknown> } | { nested: ArrayLike<unknown> };

/** Whether a value is an array or a typed array, from any realm. */
export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
}

/** The name of a typed array's class, or undefined for anything else. */
export function typedArrayName(value: unknown): string | undefined {
  return ArrayBuffer.isView(value) ? (value as Uint8Array)[Symbol.toStringTag] : undefined;
}

function isNumeric(value: unknown): value is Numeric {
  const name = typedArrayName(value);
  return name !== undefined && !name.startsWith('Big') && name !== 'Float16Array';
}

/** Whether some numbers are all finite. */
export function allFinite(cells: Floats): boolean {
  // Only a finite number times 0 is 0. Four at a time, the sum's own latency does not hold it back.
  let [sum, at] = [0, 0];
  for (; at + 4 <= cells.length; at += 4)
    sum += cells[at] * 0 + cells[at + 1] * 0 + (cells[at + 2] * 0 + cells[at + 3] * 0);
  for (; at < cells.length; at++) sum += cells[at] * 0;
  return sum === 0;
}

/** A caller's matrix, or some rows of it, read a slice at a time. Errors count rows as the caller does. */
export class LazyMatrix {
  readonly rows: number;

  constructor(
    readonly name: string,
    readonly cells: MatrixCells,
    private readonly height: number,
    readonly columns: number,
    /** The narrowest type that holds the cells exactly. */
    readonly dtype: DType,
    private readonly order?: Uint32Array,
    /** All its cells, if they are the library's own, and so cannot be taken away. */
    readonly owned?: Floats,
  ) {
    this.rows = order?.length ?? height;
  }

  /** A matrix over numbers that the library owns. */
  static of(name: string, { data, shape }: Matrix<Floats>): LazyMatrix {
    return new LazyMatrix(name, { flat: data }, ...shape, dtypeOf(data), undefined, data);
  }

  /** The given rows of this matrix, in that order. */
  select(rows: Uint32Array): LazyMatrix {
    const { order } = this;
    const picked = order ? pick(order, rows, Uint32Array) : rows;
    return new LazyMatrix(this.name, this.cells, this.height, this.columns, this.dtype, picked);
  }

  /** A run of rows: a view of the caller's memory if possible, and otherwise a copy, made in `room`. */
  slice(first: number, count: number, room?: () => Floats): Floats {
    const { cells, columns, order } = this;
    this.#requireIntact();
    if ('flat' in cells && !order && cells.flat instanceof arrayOf[this.dtype]) {
      return cells.flat.subarray(first * columns, (first + count) * columns);
    }
    const out = room?.().subarray(0, count * columns) ?? new arrayOf[this.dtype](count * columns);
    this.copyTo(out, first, count);
    return out;
  }

  /** Copies a run of rows to the start of an array. */
  copyTo(out: Floats, first = 0, count = this.rows): void {
    const { order, columns } = this;
    for (let i = 0; i < count; i++)
      this.#copyRow(order ? order[first + i] : first + i, out, i * columns);
  }

  /** All the rows, which must be finite, as `slice` gives them. */
  toMatrix(): Matrix<Floats> {
    const data = this.slice(0, this.rows);
    this.requireFinite(data, 0);
    return { data, shape: [this.rows, this.columns] };
  }

  /** Fills a tensor of this matrix's type from row `first` on, refusing cells that are not finite. */
  send(stream: Stream, first: number, to: Tensor, room?: () => Floats): void {
    const { cells, columns, order } = this;
    const end = first + to.rows;
    this.#requireIntact();
    let finite: boolean;
    if (!('flat' in cells && isNumeric(cells.flat)))
      finite = stream.write(to, this.slice(first, to.rows, room));
    else if (order) finite = stream.write(to, cells.flat, order.subarray(first, end));
    else finite = stream.write(to, cells.flat.subarray(first * columns, end * columns));
    if (!finite) this.requireFinite(this.slice(first, to.rows), first);
  }

  /** Throws for the first cell that is not finite in a slice that began at row `first`. */
  requireFinite(slice: Floats, first: number): void {
    if (allFinite(slice)) return;
    const at = slice.findIndex((cell) => !Number.isFinite(cell));
    const row = first + Math.floor(at / this.columns);
    throw this.#badCell(this.order ? this.order[row] : row, at % this.columns, slice[at]);
  }

  #requireIntact(): void {
    const { cells, columns, height } = this;
    if (('flat' in cells ? cells.flat.length / columns : cells.nested.length) === height) return;
    throw badData(`${this.name} was transferred or resized while it was being read`, TypeError);
  }

  #copyRow(row: number, out: Floats, at: number): void {
    const { cells, columns } = this;
    const list = 'flat' in cells ? cells.flat : this.#nestedRow(cells.nested[row], row);
    const start = 'flat' in cells ? row * columns : 0;
    if (columns > 32 && isNumeric(list)) {
      out.set(list.subarray(start, start + columns), at);
      return;
    }
    for (let j = 0; j < columns; j++) {
      const cell = list[start + j];
      if (typeof cell === 'number') out[at + j] = cell;
      else if (typeof cell === 'bigint') out[at + j] = Number(cell);
      else throw this.#badCell(row, j, cell);
    }
  }

  #nestedRow(list: unknown, row: number): ArrayLike<unknown> {
    if (!isList(list)) {
      const message = `${this.name} row ${row} must be an array of numbers; received ${show(list)}`;
      throw badData(message, TypeError);
    }
    if (list.length === this.columns) return list;
    const fault = list.length < this.columns ? 'missing' : 'extra';
    const message =
      `${this.name} row ${row} has ${list.length} columns where row 0 has ${this.columns}: ` +
      `column ${Math.min(list.length, this.columns)} is ${fault}`;
    throw badData(message);
  }

  #badCell(row: number, column: number, value: unknown): Error {
    const message = `${this.name} row ${row}, column ${column} must be a finite number; received ${show(value)}`;
    return failure('ERR_BDC_DATA', message, typeof value === 'number' ? RangeError : TypeError);
  }
}
