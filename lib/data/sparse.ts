import { admission } from '../device/admission';
import type { Floats } from '../device/tensor';
import { whole } from '../errors/check';
import { invalid, outOfRange } from '../errors/failure';
import { checkLimit } from '../errors/limits';
import { isList, typedArrayName } from './lazy-matrix';

/** Compressed sparse rows, as in SciPy: row i has `data` in the columns `indices`, from `indptr[i]` up to `indptr[i + 1]`. */
export interface SparseMatrix {
  indptr: ArrayLike<number> | ArrayLike<bigint>;
  indices: ArrayLike<number> | ArrayLike<bigint>;
  data: ArrayLike<number> | ArrayLike<bigint>;
  shape: readonly number[];
}

/** The cells of a `SparseMatrix`, zeros and all. Entries in one place add up. */
export function densify(
  value: Record<string, unknown>,
  rows: number,
  columns: number,
  name: string,
): Floats {
  const [indptr, indices, data] = ['indptr', 'indices', 'data'].map((key) => {
    const list = value[key];
    if (isList(list)) return list;
    throw invalid(`${name}.${key}`, 'an array or a typed array', list);
  });
  if (indptr.length !== rows + 1)
    throw outOfRange(`${name}.indptr.length`, `${rows + 1}, one more than the rows`, indptr.length);
  if (data.length !== indices.length)
    throw outOfRange(`${name}.data.length`, `${indices.length}, like indices`, data.length);
  const Type = typedArrayName(data) === 'Float32Array' ? Float32Array : Float64Array;
  admission.requireRoom(Type.BYTES_PER_ELEMENT * rows * columns);
  checkLimit(`the number of cells in ${name}`, rows * columns, 2 ** 31);

  const numberOf = (cell: unknown) => (typeof cell === 'bigint' ? Number(cell) : cell);
  const within = (
    list: ArrayLike<unknown>,
    key: string,
    at: number,
    least: number,
    most: number,
  ) => {
    const value = numberOf(list[at]) as number;
    return Number.isInteger(value) && value >= least && value <= most
      ? value
      : whole(least, most)(value, `${name}.${key}[${at}]`);
  };
  const cells = new Type(rows * columns);
  let at = within(indptr, 'indptr', 0, 0, data.length);
  for (let row = 0; row < rows; row++) {
    for (const end = within(indptr, 'indptr', row + 1, at, data.length); at < end; at++) {
      const cell = numberOf(data[at]);
      cells[row * columns + within(indices, 'indices', at, 0, columns - 1)] +=
        typeof cell === 'number' ? cell : NaN;
    }
  }
  return cells;
}
