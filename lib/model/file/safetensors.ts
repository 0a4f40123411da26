import type { Codes } from '../../data/rounding';
import { host } from '../../device/host';
import { type Floats, type Matrix } from '../../device/tensor';
import { isObject } from '../../errors/check';
import { failure } from '../../errors/failure';

/** The content of a safetensors file whose tensors are all matrices. */
interface Safetensors {
  metadata: Record<string, string>;
  tensors: Map<string, Stored>;
}

/** A tensor of a file. */
export type Stored = Matrix<Floats> | Codes;

const TYPES = { F64: Float64Array, F32: Float32Array, U16: Uint16Array, U8: Uint8Array };

const PREFIX = 8;
const MOST_HEADER_BYTES = 100_000_000;

const viewOf = ({ buffer, byteOffset }: Uint8Array) => new DataView(buffer, byteOffset, PREFIX);

/** The error for a file that is not as it was written. */
export function corrupt(reason: string, cause?: unknown): Error {
  const message = `the file is corrupt or has been altered: ${reason}`;
  return failure('ERR_BDC_FILE_CORRUPT', message, Error, cause);
}

function truncated(length: number, expected: string): Error {
  const message = `the file is cut short: it has ${length} bytes of ${expected}`;
  return failure('ERR_BDC_FILE_TRUNCATED', message);
}

/** The error for some other kind of file. */
export function foreign(): Error {
  const message = 'the file was not saved by bilateral-compression, or its header is corrupt';
  return failure('ERR_BDC_FILE_KIND', message);
}

/** Lays out a file: the header's length, the JSON header, then the tensors, widest type first. */
export function encodeSafetensors({ metadata, tensors }: Safetensors): Uint8Array {
  const sorted = [...tensors].sort(
    ([, a], [, b]) => b.data.BYTES_PER_ELEMENT - a.data.BYTES_PER_ELEMENT,
  );
  const header: Record<string, unknown> = { __metadata__: metadata };
  let end = 0;
  for (const [name, { data, shape }] of sorted) {
    header[name] = {
      dtype: `${data.BYTES_PER_ELEMENT < 4 ? 'U' : 'F'}${8 * data.BYTES_PER_ELEMENT}`,
      shape,
      data_offsets: [end, (end += data.byteLength)],
    };
  }
  const json = new TextEncoder().encode(JSON.stringify(header));
  if (json.length > MOST_HEADER_BYTES) {
    const message = 'the labels and column names are past the limit of 100 MB';
    throw failure('ERR_BDC_LIMIT', message, RangeError);
  }
  let at = PREFIX + Math.ceil(json.length / 8) * 8;
  const bytes = host.allocate(at + end).fill(' '.charCodeAt(0), PREFIX, at);
  viewOf(bytes).setBigUint64(0, BigInt(at - PREFIX), true);
  bytes.set(json, PREFIX);
  for (const [, { data }] of sorted) {
    bytes.set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), at);
    at += data.byteLength;
  }
  return bytes;
}

interface Entry {
  name: string;
  Type: (typeof TYPES)[keyof typeof TYPES];
  shape: [number, number];
  begin: number;
  end: number;
}

function isPair(value: unknown): value is [number, number] {
  return (
    Array.isArray(value) &&
    value.length === 2 &&
    value.every((n) => Number.isSafeInteger(n) && n >= 0)
  );
}

function readEntry([name, entry]: [string, unknown]): Entry {
  const { dtype, shape, data_offsets: offsets } = Object(entry) as Record<string, unknown>;
  const Type = Object.entries(TYPES).find(([known]) => known === dtype)?.[1];
  if (Type && isPair(shape) && isPair(offsets)) {
    const [begin, end] = offsets;
    if (end - begin === shape[0] * shape[1] * Type.BYTES_PER_ELEMENT)
      return { name, Type, shape, begin, end };
  }
  throw corrupt('a tensor is badly described');
}

/** A file whose header has been parsed. Its tensors are checked and copied only when asked for. */
export function decodeSafetensors(bytes: Uint8Array): {
  metadata: Record<string, unknown>;
  tensors: () => Safetensors['tensors'];
} {
  if (bytes.length <= PREFIX) throw truncated(bytes.length, 'at least 10');
  const start = PREFIX + Number(viewOf(bytes).getBigUint64(0, true));
  if (bytes[PREFIX] !== '{'.charCodeAt(0) || start > PREFIX + MOST_HEADER_BYTES) throw foreign();
  if (start > bytes.length) throw truncated(bytes.length, `at least ${start}`);
  let header: unknown;
  try {
    header = JSON.parse(new TextDecoder().decode(bytes.subarray(PREFIX, start)));
  } catch (cause) {
    throw corrupt('its header is not JSON', cause);
  }
  const { __metadata__: metadata, ...described } = header as Record<string, unknown>;
  if (!isObject(metadata)) throw foreign();

  const tensors = () => {
    const entries = Object.entries(described)
      .map(readEntry)
      .sort((a, b) => a.begin - b.begin || a.end - b.end);
    // With no overlap, the copies together are no larger than the file.
    let length = start;
    for (const { begin, end } of entries) {
      if (start + begin !== length) throw corrupt('its tensors overlap or leave a gap');
      length = start + end;
    }
    if (length > bytes.length) throw truncated(bytes.length, String(length));
    if (length < bytes.length) throw corrupt('it has bytes past its last tensor');
    return new Map(
      entries.map(({ name, Type, shape, begin, end }): [string, Stored] => {
        const { buffer } = new Uint8Array(bytes.subarray(start + begin, start + end));
        return [name, { data: new Type(buffer), shape } as Stored];
      }),
    );
  };
  return { metadata, tensors };
}
