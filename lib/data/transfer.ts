import { CHUNK } from '../device/queue';
import type { Stream } from '../device/stream';
import { arrayOf, type Floats, type Matrix, type Tensor } from '../device/tensor';
import type { LazyMatrix } from './lazy-matrix';
import type { Scaling } from './scaling';

/** How many rows of a width to take at a time. */
export function chunkRows(columns: number): number {
  return Math.max(Math.floor(CHUNK / columns), 1);
}

/**
 * Passes a matrix through the device in slices of its own type, refusing cells that are not finite.
 * They are slices of `whole`, if that is given, and are otherwise not kept.
 */
export function forEachChunk(
  stream: Stream,
  matrix: LazyMatrix,
  use: (chunk: Tensor, first: number) => Promise<void> | void,
  most = chunkRows(matrix.columns),
  whole?: Tensor,
): Promise<void> {
  let room: Floats | undefined;
  const getRoom = () =>
    (room ??= new arrayOf[matrix.dtype](Math.min(most, matrix.rows) * matrix.columns));
  return stream.inChunks(matrix.rows, most, (first, count) => {
    const chunk = whole?.slice(first, count) ?? stream.empty(count, matrix.columns, matrix.dtype);
    matrix.send(stream, first, chunk, getRoom);
    return use(chunk, first);
  });
}

/** A function of each row, which gives `columns` numbers and has at most `widest` on the way. */
export interface RowMap {
  apply: (chunk: Tensor) => Tensor;
  columns: number;
  widest: number;
}

/** A matrix on the device, scaled before it is narrowed to float32, and then perhaps mapped. */
export async function loadRows(
  stream: Stream,
  matrix: LazyMatrix,
  scaling?: Scaling,
  map?: RowMap,
): Promise<Tensor> {
  const out = stream.empty(matrix.rows, map?.columns ?? matrix.columns);
  const coefficients = scaling && stream.upload(scaling.forward.data, matrix.columns);
  const load = (chunk: Tensor, first: number) => {
    const part = out.slice(first, chunk.rows);
    if (map) stream.copy(map.apply(stream.rescale(chunk, coefficients)), part);
    else stream.rescale(chunk, coefficients, part);
  };
  await forEachChunk(stream, matrix, load, chunkRows(map?.widest ?? matrix.columns));
  return out;
}

/**
 * Fills `out` with a function of each row of a matrix, without holding the matrix on the device.
 * A row has at most `widest` columns on the way.
 */
export async function mapRows<Data extends Floats>(
  stream: Stream,
  matrix: LazyMatrix,
  out: Data,
  apply: (chunk: Tensor) => Tensor,
  widest: number,
): Promise<Matrix<Data>> {
  const width = out.length / matrix.rows;
  const read = (chunk: Tensor, first: number) =>
    stream.readFinite(apply(chunk), out.subarray(first * width, (first + chunk.rows) * width));
  await forEachChunk(stream, matrix, read, chunkRows(widest));
  return { data: out, shape: [matrix.rows, width] };
}

/** The same for a tensor, to rows `width` wide. Taking it in slices keeps its temporaries small. */
export async function mapTensor(
  stream: Stream,
  x: Tensor,
  width: number,
  apply: (chunk: Tensor) => Tensor,
  widest: number,
): Promise<Tensor> {
  const out = stream.empty(x.rows, width);
  await stream.inChunks(x.rows, 8 * chunkRows(widest), (first, count) => {
    stream.copy(apply(x.slice(first, count)), out.slice(first, count));
  });
  return out;
}
