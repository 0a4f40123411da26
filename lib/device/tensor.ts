/** The types of number that a device stores. */
export type DType = 'float32' | 'float64';

/** A typed array of either type. */
export type Floats = Float32Array | Float64Array;

/** The typed arrays that a device can read. Float32 holds whole numbers of up to 16 bits. */
export type Numeric =
  | Floats
  | Int8Array
  | Uint8Array
  | Uint8ClampedArray
  | Int16Array
  | Uint16Array
  | Int32Array
  | Uint32Array;

/** The typed array class of each type. */
export const arrayOf = { float32: Float32Array, float64: Float64Array } as const;

/** The type of a typed array's elements. */
export function dtypeOf(array: Floats): DType {
  return array.BYTES_PER_ELEMENT === 4 ? 'float32' : 'float64';
}

/** A row-major matrix on the host. */
export interface Matrix<Data extends Floats = Float32Array> {
  data: Data;
  shape: [rows: number, columns: number];
}

/** A matrix of the given type. */
export type MatrixOf<Type extends DType> = Matrix<
  Type extends 'float64' ? Float64Array : Float32Array
>;

/** A copy of a run of a matrix's rows. */
export function sliceRows<Data extends Floats>(
  { data, shape: [, columns] }: Matrix<Data>,
  first: number,
  count: number,
): Matrix<Data> {
  return {
    data: data.slice(first * columns, (first + count) * columns) as Data,
    shape: [count, columns],
  };
}

/** How the addon names a tensor. */
export type Handle = readonly [buffer: number, offset: number, rows: number, columns: number];

/** A contiguous row-major view of a buffer on a device. */
export class Tensor {
  readonly handle: Handle;

  constructor(
    readonly dtype: DType,
    readonly rows: number,
    readonly columns: number,
    buffer: number,
    offset = 0,
  ) {
    this.handle = [buffer, offset, rows, columns];
  }

  get size(): number {
    return this.rows * this.columns;
  }

  /** The same memory in another shape, from element `offset` on. */
  view(rows: number, columns: number, offset = 0): Tensor {
    return new Tensor(this.dtype, rows, columns, this.handle[0], this.handle[1] + offset);
  }

  /** A run of rows. */
  slice(first: number, count = 1): Tensor {
    return this.view(count, this.columns, first * this.columns);
  }

  /** All elements as one row. */
  flat(): Tensor {
    return this.view(1, this.size);
  }
}

/** The tensors in a value, at any depth of its arrays and objects. */
export function tensorsIn(value: unknown): Tensor[] {
  if (value instanceof Tensor) return [value];
  const isLeaf = typeof value !== 'object' || value === null || ArrayBuffer.isView(value);
  return isLeaf || (Array.isArray(value) && typeof value[0] === 'number')
    ? []
    : Object.values(value).flatMap(tensorsIn);
}
