import type { Floats, Matrix } from '../device/tensor';

/** How many bits most of a saved model's numbers have. */
export type Bits = 8 | 16 | 32;

/** Whole numbers that stand for a matrix's, each on its column's grid. */
export interface Codes {
  data: Uint8Array | Uint16Array;
  shape: Matrix['shape'];
}

/** How far the number in a row and column may move, in units of 2^-bits. */
export type RoundingLimit = (row: number, column: number) => number;

/** Fewer numbers than this would save hardly more than their grid takes. */
const LEAST_NUMBERS = 200;

const like = (data: Floats, length: number) =>
  new (data.constructor as new (length: number) => Floats)(length);

/** The numbers that some codes stand for. A grid has two rows: each column's least value and its greatest. */
export function fromCodes(
  { data: codes, shape }: Codes,
  { data: grid }: Matrix<Floats>,
): Matrix<Floats> {
  const data = like(grid, codes.length);
  const [, width] = shape;
  const top = 256 ** codes.BYTES_PER_ELEMENT - 1;
  for (let at = 0; at < codes.length; at++) {
    const part = codes[at] / top;
    const least = grid[at % width];
    const most = grid[width + (at % width)];
    data[at] = part === 1 ? most : least + part * (most - least);
  }
  return { data, shape };
}

/** A matrix as the narrowest codes, of at least so many bits, that keep every number within its limit. There may be none. */
export function toCodes(
  { data, shape }: Matrix<Floats>,
  bits: Bits,
  limit?: RoundingLimit,
): { codes: Codes; grid: Matrix<Floats> } | undefined {
  const [rows, width] = shape;
  if (bits === 32 || data.length < LEAST_NUMBERS || rows < 8) return undefined;
  const ends = like(data, 2 * width)
    .fill(Infinity, 0, width)
    .fill(-Infinity, width);
  for (let at = 0; at < data.length; at++) {
    const j = at % width;
    ends[j] = Math.min(ends[j], data[at]);
    ends[width + j] = Math.max(ends[width + j], data[at]);
  }
  const grid: Matrix<Floats> = { data: ends, shape: [2, width] };
  for (const Type of bits === 8 ? [Uint8Array, Uint16Array] : [Uint16Array]) {
    const codes = { data: new Type(data.length), shape };
    const top = 256 ** Type.BYTES_PER_ELEMENT - 1;
    for (let at = 0; at < data.length; at++) {
      const j = at % width;
      codes.data[at] = Math.round((top * (data[at] - ends[j])) / (ends[width + j] - ends[j]));
    }
    const isNear = (x: number, at: number) =>
      Math.abs(x - data[at]) <= (limit?.(Math.floor(at / width), at % width) ?? 0) / 2 ** bits;
    if (!limit || (fromCodes(codes, grid).data as Float64Array).every(isNear))
      return { codes, grid };
  }
  return undefined;
}
