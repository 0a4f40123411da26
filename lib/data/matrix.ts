import { isObject } from '../errors/check';
import { badData, invalid, outOfRange, show } from '../errors/failure';
import { checkLimit, checkRows, limits } from '../errors/limits';
import { isList, LazyMatrix, type MatrixCells, typedArrayName } from './lazy-matrix';
import { scratchArray } from './scratch';
import { densify, type SparseMatrix } from './sparse';

/** A list of numbers: an array, or any typed array. */
export type Numbers = ArrayLike<number> | ArrayLike<bigint>;

/** Row-major data with its shape, or a TensorFlow.js tensor. The first dimension counts the rows. */
export type TensorLike =
  | { data: Numbers; shape: readonly number[] }
  | { data: Numbers; dims: readonly number[] }
  | { dataSync(): Numbers; shape: readonly number[] };

/** Rows of numbers: nested arrays, a tensor, or a sparse matrix. */
export type MatrixLike = readonly Numbers[] | TensorLike | SparseMatrix;

const FORMS = 'an array of rows, { data, shape }, { data, dims } or a tensor';

/** Inputs up to this size are copied before the call returns, so the caller may reuse them. */
const SNAPSHOT_BYTES = 2 ** 23;

const FITS_FLOAT32 = /^(Float(16|32)|U?[Ii]nt(8|16|8Clamped))Array$/;

function checkedMatrix(
  name: string,
  cells: MatrixCells,
  rows: number,
  columns: number,
): LazyMatrix {
  if (rows === 0 || columns === 0) {
    const message = `${name} must have at least one row and one column; received ${rows} x ${columns}`;
    throw badData(message);
  }
  checkRows(name, rows);
  checkLimit(`the number of columns in ${name}`, columns, limits.columns);
  const narrow = 'flat' in cells && FITS_FLOAT32.test(typedArrayName(cells.flat) ?? '');
  return new LazyMatrix(name, cells, rows, columns, narrow ? 'float32' : 'float64');
}

function snapshotOf(matrix: LazyMatrix): LazyMatrix {
  const { name, cells, rows, columns, dtype } = matrix;
  const first = 'flat' in cells ? cells.flat : cells.nested[0];
  const cellBytes = ArrayBuffer.isView(first) ? (first as Uint8Array).BYTES_PER_ELEMENT : 8;
  if (rows * columns * Math.max(cellBytes, 2) > SNAPSHOT_BYTES) return matrix;
  const copy = scratchArray(dtype, rows * columns);
  if (dtype === 'float32') {
    copy.set(first as ArrayLike<number>);
  } else {
    const slice = matrix.slice(0, rows, () => copy);
    if (slice.buffer !== copy.buffer || slice.byteOffset !== copy.byteOffset) copy.set(slice);
  }
  return LazyMatrix.of(name, { data: copy, shape: [rows, columns] });
}

/** The cells of a `TensorLike`, unchecked. */
export function cellsOfTensor(value: Record<string, unknown>): unknown {
  return typeof value.dataSync === 'function'
    ? (value as { dataSync(): unknown }).dataSync()
    : value.data;
}

function readShaped(
  value: Record<string, unknown>,
  name: string,
  flatIsColumn: boolean,
): LazyMatrix {
  const given = value.shape ?? value.dims;
  const listed = isList(given) ? Array.from(given) : [];
  const shape = flatIsColumn && listed.length === 1 ? [...listed, 1] : listed;
  if (shape.length < 2 || !shape.every((n) => Number.isSafeInteger(n) && Number(n) >= 0)) {
    throw invalid(`the shape of ${name}`, '[rows, columns]', given);
  }
  const [rows, ...sides] = shape as number[];
  const columns = sides.reduce((a, b) => a * b);
  if ('indptr' in value)
    return checkedMatrix(name, { flat: densify(value, rows, columns, name) }, rows, columns);
  const flat = cellsOfTensor(value);
  if (!isList(flat)) throw invalid(`${name}.data`, 'an array or a typed array', flat);
  // ONNX Runtime holds half-precision numbers as raw bits, which would read as whole numbers.
  if (/^b?float16$/.test(String(value.type)) && typedArrayName(flat) === 'Uint16Array') {
    throw invalid(`${name}.type`, "converted to 'float32'", value.type);
  }
  if (flat.length !== rows * columns) {
    const expected = `${rows * columns} for the shape ${rows} x ${columns}`;
    throw outOfRange(`${name}.data.length`, expected, flat.length);
  }
  return checkedMatrix(name, { flat }, rows, columns);
}

function viewOf(value: unknown, name: string, flatIsColumn: boolean): LazyMatrix {
  if (isList(value)) {
    const first = value.length > 0 ? value[0] : [];
    if (isList(first)) return checkedMatrix(name, { nested: value }, value.length, first.length);
    if (flatIsColumn) return checkedMatrix(name, { flat: value }, value.length, 1);
  } else if (isObject(value) && ('shape' in value || 'dims' in value)) {
    return readShaped(value, name, flatIsColumn);
  }
  throw invalid(name, flatIsColumn ? `a list of numbers, ${FORMS}` : FORMS, value);
}

/** Checks a `MatrixLike`, and copies a small one if it `mayChange`. With `flatIsColumn`, a flat list of numbers is a matrix of one column. */
export function readMatrix(
  value: unknown,
  name: string,
  flatIsColumn = false,
  mayChange = true,
): LazyMatrix {
  const matrix = viewOf(value, name, flatIsColumn);
  return mayChange ? snapshotOf(matrix) : matrix;
}

/** Refuses a matrix that has not the number of columns that `reason` has. */
export function requireColumns(matrix: LazyMatrix, columns: number, reason: string): LazyMatrix {
  if (matrix.columns === columns) return matrix;
  const message = `${matrix.name} must have ${columns} columns, like ${reason}; received ${matrix.columns}`;
  throw badData(message);
}

/** Refuses a matrix whose rows are not like a model's: not as wide, or with its columns moved. */
export function requireModelColumns(
  { scaling, columns = [] }: { scaling: { columns: number }; columns?: string[] },
  matrix: LazyMatrix,
  names: readonly string[] = [],
): LazyMatrix {
  requireColumns(matrix, scaling.columns, 'the data that the model was fitted to');
  const known = new Set(names.length > 0 ? columns : []);
  const moved = names.findIndex((name, j) => name !== columns[j]);
  if (moved < 0 || !names.every((name) => known.has(name))) return matrix;
  const message = `${matrix.name} has ${show(names[moved])} as column ${moved}, where the model has ${show(columns[moved])}; put the columns in the model's order`;
  throw badData(message);
}
