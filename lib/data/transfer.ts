import { CHUNK } from '../device/queue';
import type { Stream } from '../device/stream';
import { arrayOf, type Floats, type Matrix, type Tensor } from '../device/tensor';
import type { Scaling } from './scaling';
import type { Table } from './table';

/** How many rows of a width to take at a time. */
export function chunkRows(columns: number): number {
  return Math.max(Math.floor(CHUNK / columns), 1);
}

/**
 * Passes a table through the device in slices of its own type, refusing cells that are not finite.
 * They are slices of `whole`, if that is given, and are otherwise not kept.
 */
export function forEachChunk(
  stream: Stream,
  table: Table,
  use: (chunk: Tensor, first: number) => Promise<void> | void,
  most = chunkRows(table.columns),
  whole?: Tensor,
): Promise<void> {
  let room: Floats | undefined;
  const getRoom = () =>
    (room ??= new arrayOf[table.dtype](Math.min(most, table.rows) * table.columns));
  return stream.inChunks(table.rows, most, (first, count) => {
    const chunk = whole?.slice(first, count) ?? stream.empty(count, table.columns, table.dtype);
    table.send(stream, first, chunk, getRoom);
    return use(chunk, first);
  });
}

/** A function of each row, which gives `columns` numbers and has at most `widest` on the way. */
export interface RowMap {
  apply: (chunk: Tensor) => Tensor;
  columns: number;
  widest: number;
}

/** A table on the device, scaled before it is narrowed to float32, and then perhaps mapped. */
export async function loadTable(
  stream: Stream,
  table: Table,
  scaling?: Scaling,
  map?: RowMap,
): Promise<Tensor> {
  const out = stream.empty(table.rows, map?.columns ?? table.columns);
  const coefficients = scaling && stream.upload(scaling.forward.data, table.columns);
  const load = (chunk: Tensor, first: number) => {
    const own = out.slice(first, chunk.rows);
    if (map) stream.copy(map.apply(stream.rescale(chunk, coefficients)), own);
    else stream.rescale(chunk, coefficients, own);
  };
  await forEachChunk(stream, table, load, chunkRows(map?.widest ?? table.columns));
  return out;
}

/**
 * Fills `out` with a function of each row of a table, without holding the table on the device.
 * A row has at most `widest` columns on the way.
 */
export async function mapTable<Data extends Floats>(
  stream: Stream,
  table: Table,
  out: Data,
  apply: (chunk: Tensor) => Tensor,
  widest: number,
): Promise<Matrix<Data>> {
  const width = out.length / table.rows;
  const read = (chunk: Tensor, first: number) =>
    stream.readFinite(apply(chunk), out.subarray(first * width, (first + chunk.rows) * width));
  await forEachChunk(stream, table, read, chunkRows(widest));
  return { data: out, shape: [table.rows, width] };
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
