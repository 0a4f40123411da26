import { readSync } from 'node:fs';
import { allFinite } from '../../data/lazy-matrix';
import type { Cells } from '../../data/schema/cells/cells';
import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';
import type { DataFile } from '../data-file';
import { placesAfter, type RawBatch, type RawTable } from './raw-table';

const LONGEST_ROW = 2 ** 24;
const RUN = 2 ** 20;

type Bytes = Buffer<ArrayBuffer>;

/** How an array's entries are stored. */
export interface ElementType {
  bytes: number;
  /** The cells that each entry gives: 1 by default. */
  parts?: number;
  /** Whether the bytes are already those of a `Float32Array`. */
  float32?: boolean;
  /** May change the bytes. */
  decode(bytes: Bytes): Cells;
}

/** What a file's header says of the array that follows it. */
interface ArrayHeader {
  offset: number;
  shape: number[];
  element: ElementType;
  /** Whether the first index varies fastest. */
  fortran?: boolean;
}

/** An array as a table. Its header says how many rows it has. */
export interface ArrayTable extends RawTable {
  rows: number;
}

function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const size = exponent === 0 ? 2 ** -14 * fraction : 2 ** (exponent - 15) * (1 + fraction);
  if (exponent === 31) return fraction ? NaN : (bits >> 15 ? -1 : 1) * Infinity;
  return bits >> 15 ? -size : size;
}

const ARRAYS = {
  i1: Int8Array,
  u1: Uint8Array,
  i2: Int16Array,
  u2: Uint16Array,
  i4: Int32Array,
  u4: Uint32Array,
  i8: BigInt64Array,
  u8: BigUint64Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};

/** The element for one of NumPy's codes of real numbers, such as `f4`. */
export function numericElement(code: string, bigEndian: boolean): ElementType | undefined {
  if (!Object.hasOwn(ARRAYS, code)) return undefined;
  const Type = ARRAYS[code as keyof typeof ARRAYS];
  const size = Type.BYTES_PER_ELEMENT;
  return {
    bytes: size,
    float32: code === 'f4' && !bigEndian,
    decode(bytes) {
      if (bigEndian && size > 1) bytes[`swap${8 * size}` as 'swap16' | 'swap32' | 'swap64']();
      const run = new Type(bytes.buffer, bytes.byteOffset, bytes.length / size);
      return code === 'f2' ? Float32Array.from(run as Uint16Array, fromHalf) : run;
    },
  };
}

// For each entry of a row in C's order, its place in Fortran's.
function fortranPlaces(rowShape: number[]): number[] {
  let places = [0];
  for (const side of rowShape) {
    const stride = places.length;
    places = places.flatMap((place) => Array.from({ length: side }, (_, i) => place + i * stride));
  }
  return places;
}

// Each column of a Fortran array is one run in the file, so a piece of rows takes a read from each.
async function* transposed(file: DataFile, header: ArrayHeader): AsyncGenerator<Bytes> {
  const { offset, shape, element } = header;
  const { handle } = await file.seekable();
  const [rows, ...rowShape] = shape;
  const places = fortranPlaces(rowShape);
  const size = element.bytes;
  const rowBytes = size * places.length;
  const most = Math.ceil(Math.max(2 ** 17, Math.min(2 ** 24, 1024 * rowBytes)) / rowBytes);
  for (let first = 0; first < rows; first += most) {
    const count = Math.min(most, rows - first);
    const [run, piece] = [size, rowBytes].map((bytes) => Buffer.alloc(count * bytes));
    for (const [column, place] of places.entries()) {
      readSync(handle.fd, run, 0, run.length, offset + (place * rows + first) * size);
      for (let from = 0, to = column * size; from < run.length; to += rowBytes)
        for (let byte = 0; byte < size; byte++) piece[to + byte] = run[from++];
      await yieldToEventLoop();
    }
    throwIfAborted(file.context.options.signal);
    yield piece;
  }
}

function batchOfRun(run: Cells, at: number[]): RawBatch {
  const [rows, width] = [at.length, run.length / at.length];
  let block: Floats | undefined;
  if (run instanceof Float32Array || run instanceof Float64Array)
    block = allFinite(run) ? run : undefined;
  else if (ArrayBuffer.isView(run) && typeof run[0] === 'number')
    block = new (run.byteLength > 2 * run.length ? Float64Array : Float32Array)(
      run as ArrayLike<number>,
    );
  const column = (place: number) => {
    const cells = run instanceof Float32Array ? new Float32Array(rows) : new Array<unknown>(rows);
    for (let row = 0; row < rows; row++) cells[row] = run[row * width + place];
    return cells;
  };
  return { rows, at, column, block };
}

// Straight into the result, checking each run while the next is read.
async function readFloats(
  file: DataFile,
  offset: number,
  count: number,
): Promise<Float32Array | undefined> {
  const { handle, size } = await file.seekable();
  if (size !== offset + 4 * count) return undefined;
  const all = new Float32Array(count);
  const runAt = (first: number) => all.subarray(first, first + RUN);
  const fill = async (first: number) => {
    const run = runAt(first);
    return (
      run.length === 0 ||
      (await handle.read(run, 0, run.byteLength, offset + 4 * first)).bytesRead === run.byteLength
    );
  };
  let sound = await fill(0);
  for (let first = 0; sound && first < count; first += RUN) {
    throwIfAborted(file.context.options.signal);
    const next = fill(first + RUN);
    const finite = allFinite(runAt(first));
    sound = (await next) && finite;
  }
  return sound ? all : undefined;
}

/** Opens an array of any rank as rows, flattening all but its first side. */
export async function openArray(file: DataFile, header: ArrayHeader): Promise<ArrayTable> {
  const { context } = file;
  const { offset, shape, element, fortran } = header;
  const [rows = 0, ...rowShape] = shape;
  const entries = rowShape.reduce((product, side) => product * side, 1);
  const width = entries * (element.parts ?? 1);
  const rowBytes = entries * element.bytes;
  if (!rows || !rowBytes)
    throw context.empty(`its array, of shape (${shape.join(', ')}), has no rows of data`);
  context.limitColumns(width);
  context.limit('the size of a row in bytes', rowBytes, LONGEST_ROW);

  const requireBytes = (found: number) => {
    const promised = `the ${shape.join(' x ')} array that its header describes`;
    if (found < rows * rowBytes)
      throw context.error(`it ends before ${promised} does`, 'ERR_BDC_FILE_TRUNCATED');
    if (found > rows * rowBytes)
      throw context.error(`it goes on after ${promised}`, 'ERR_BDC_FILE_CORRUPT');
  };
  if (fortran) requireBytes((await file.seekable()).size - offset);

  async function* batches(): AsyncGenerator<RawBatch> {
    const most = Math.min(Math.ceil(2 ** 20 / rowBytes), 4096);
    let at = 0;
    const pieces = fortran
      ? transposed(file, header)
      : file.pieces(most * rowBytes, offset, context.options.transient);
    for await (const piece of pieces) {
      const count = piece.length / rowBytes;
      if (!Number.isInteger(count) || at + count > rows) requireBytes(at * rowBytes + piece.length);
      yield batchOfRun(element.decode(piece), placesAfter(at, count));
      at += count;
    }
    requireBytes(at * rowBytes);
  }
  const unflattened = width === entries ? rowShape : undefined;
  const count = rows * width;
  const floats =
    element.float32 && !fortran
      ? { count, read: () => readFloats(file, offset, count) }
      : undefined;
  return { context, rows, width, unit: 'row', rowShape: unflattened, batches, floats };
}
