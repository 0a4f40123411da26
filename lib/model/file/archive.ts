import { type Bits, type Codes, fromCodes, type RoundingLimit, toCodes } from '../../data/rounding';
import { afterWarp, rowsIn, type Scaling, scalingOf } from '../../data/scaling';
import { yieldToEventLoop } from '../../device/event-loop';
import { host } from '../../device/host';
import type { Floats, Matrix } from '../../device/tensor';
import { type Check, isObject, listOf, optional, text } from '../../errors/check';
import { failure, show } from '../../errors/failure';
import { corrupt, decodeSafetensors, encodeSafetensors, foreign, type Stored } from './safetensors';

const FORMAT = 'bilateral-compression';
const VERSION = 3;
const WIDE = 32;
const BLANK_CHECKSUM = '0'.repeat(64);

/** The kinds of file, and the function that loads each. */
const LOADERS = {
  compression: 'load',
  autoencoder: 'loadAutoencoder',
  predictor: 'loadPredictor',
  monitor: 'loadMonitor',
};

/** What a file holds. */
export type Kind = keyof typeof LOADERS;

const utf8 = (text: string) => new TextEncoder().encode(text);

// The SHA-256 of the whole file, with the checksum's own digits taken as zeros.
async function checksumOf(bytes: Uint8Array, at: number): Promise<string> {
  const SLICE = 2 ** 20;
  const hash = host.sha256();
  hash.update(bytes.subarray(0, at));
  hash.update(utf8(BLANK_CHECKSUM));
  for (let first = at + BLANK_CHECKSUM.length; first < bytes.length; first += SLICE) {
    hash.update(bytes.subarray(first, first + SLICE));
    await yieldToEventLoop();
  }
  return Array.from(hash.digest(), (byte) => byte.toString(16).padStart(2, '0')).join('');
}

// Where a checksum first stands in a file, or -1.
function placeOf(bytes: Uint8Array, checksum: string): number {
  const wanted = utf8(checksum);
  return bytes.findIndex(
    (first, at) => first === wanted[0] && wanted.every((byte, i) => bytes[at + i] === byte),
  );
}

const isCodes = (stored: Stored): stored is Codes => stored.data.BYTES_PER_ELEMENT < 4;

/** The named matrices and JSON values of a saved model. docs/format.md describes the file. */
export class Archive {
  constructor(
    private readonly tensors = new Map<string, Stored>(),
    private readonly values: Record<string, unknown> = {},
    readonly bits: Bits = 32,
  ) {}

  putMatrix(name: string, matrix: Matrix<Floats> | undefined): void {
    if (matrix) this.tensors.set(name, matrix);
  }

  /** Adds a matrix that may be rounded to the archive's bits, but to `least` or more, and to more again if a number would move past its `limit`. */
  putRounded(
    name: string,
    matrix: Matrix<Floats> | undefined,
    limit?: RoundingLimit,
    least: Bits = 8,
  ): void {
    const rounded = matrix && toCodes(matrix, this.bits > least ? this.bits : least, limit);
    if (rounded) this.tensors.set(name, rounded.codes).set(`${name}.grid`, rounded.grid);
    else this.putMatrix(name, matrix);
  }

  /** Adds the loss at each step of a fit, which a rounded file does without. */
  putHistory(name: string, losses: readonly number[]): void {
    this.putList(name, this.bits < 32 ? [] : losses);
  }

  putList(name: string, list: ArrayLike<number> | undefined): void {
    this.putMatrix(name, list && { data: new Float64Array(list), shape: [list.length, 1] });
  }

  /** A rounded file has a wide scaling as pairs of a centre and a unit, which is negated for a constant column. */
  putScaling(name: string, scaling: Scaling | undefined): void {
    if (!scaling) return;
    this.putMatrix(`${name}.warp`, scaling.warp);
    if (this.bits === 32 || scaling.columns < WIDE) {
      this.putMatrix(name, scaling.table);
      return;
    }
    const [centre, unit, back] = rowsIn(scaling.table);
    const data = Float64Array.from(
      [...centre].flatMap((mean, j) => [mean, back[j] > 0 ? unit[j] : -unit[j]]),
    );
    this.putRounded(
      `${name}.pairs`,
      { data, shape: [scaling.columns, 2] },
      (j, side) => 4 * (side === 0 ? back[j] : unit[j]),
    );
  }

  putValue(name: string, value: unknown): void {
    this.values[name] = value;
  }

  /** A matrix, if there is one of that name. */
  optional<Data extends Floats>(
    name: string,
    Type: new (length: number) => Data,
    rows?: number,
    columns?: number,
  ): Matrix<Data> | undefined {
    return this.has(name) ? this.matrix(name, Type, rows, columns) : undefined;
  }

  has(name: string): boolean {
    return this.tensors.has(name) || this.tensors.has(`${name}.pairs`);
  }

  #numbers(name: string): Matrix<Floats> | undefined {
    const stored = this.tensors.get(name);
    const grid = this.tensors.get(`${name}.grid`);
    if (!stored || !isCodes(stored)) return stored;
    const fits = grid && !isCodes(grid) && grid.shape[0] === 2 && grid.shape[1] === stored.shape[1];
    return fits ? fromCodes(stored, grid) : undefined;
  }

  #scalingRows(name: string, width?: number): Float64Array[] {
    if (this.tensors.has(name)) return rowsIn(this.matrix(name, Float64Array, 3, width));
    const { data } = this.matrix(`${name}.pairs`, Float64Array, width, 2);
    const [centre, signed] = [0, 1].map((side) => data.filter((_, at) => at % 2 === side));
    return [centre, signed.map(Math.abs), signed.map((unit) => Math.max(unit, 0))];
  }

  /** A matrix of finite numbers. A side that is not given may have any length but 0. */
  matrix<Data extends Floats>(
    name: string,
    Type: new (length: number) => Data,
    rows?: number,
    columns?: number,
  ): Matrix<Data> {
    const { data, shape } = this.#numbers(name) ?? { shape: [0, 0] };
    const fits = [rows, columns].every((side, i) =>
      side === undefined ? shape[i] > 0 : shape[i] === side,
    );
    if (!(data instanceof Type) || !fits)
      throw corrupt(`${name} is missing or has the wrong type or shape`);
    for (let i = data.length - 1; i >= 0; i--)
      if (!Number.isFinite(data[i])) throw corrupt(`${name} is not finite`);
    return { data, shape };
  }

  list(name: string, length = this.tensors.get(name)?.shape[0]): Float64Array {
    return this.matrix(name, Float64Array, length, 1).data;
  }

  scaling(name: string, width?: number): Scaling {
    const [centre, unit, back] = this.#scalingRows(name, width);
    let scaling = scalingOf(centre, unit, back);
    if (this.has(`${name}.warp`))
      scaling = afterWarp(this.matrix(`${name}.warp`, Float64Array, 4, unit.length), scaling);
    if (![scaling.forward, scaling.inverse].every(({ data }) => data.every(Number.isFinite)))
      throw corrupt(`${name} has a unit of 0`);
    return scaling;
  }

  value<T>(name: string, check: Check<T>): T {
    try {
      return check(this.values[name], name);
    } catch (cause) {
      throw corrupt((cause as Error).message, cause);
    }
  }

  /** Older files have none. */
  notes(name = 'notes', otherwise: string[] = []): string[] {
    return this.value(name, optional(listOf(text))) ?? otherwise;
  }

  async toBytes(kind: Kind): Promise<Uint8Array> {
    const metadata = {
      format: FORMAT,
      version: String(VERSION),
      checksum: BLANK_CHECKSUM,
      kind,
      values: JSON.stringify(this.values, sortKeys),
    };
    const bytes = encodeSafetensors({ metadata, tensors: this.tensors });
    const at = placeOf(bytes, BLANK_CHECKSUM);
    bytes.set(utf8(await checksumOf(bytes, at)), at);
    return bytes;
  }

  /** What kind of model a file says that it holds. */
  static kindOf(bytes: Uint8Array): unknown {
    return decodeSafetensors(bytes).metadata.kind;
  }

  static async fromBytes(bytes: Uint8Array, expected: Kind): Promise<Archive> {
    const file = decodeSafetensors(bytes);
    const { format, version, checksum, kind, values } = file.metadata;
    if (format !== FORMAT) throw foreign();
    if (typeof version === 'string' && Number(version) > VERSION) {
      const message =
        `the file has format version ${show(Number(version))}, from a newer release; this one reads up to ` +
        `version ${VERSION}. Upgrade bilateral-compression`;
      throw failure('ERR_BDC_FILE_VERSION', message);
    }
    const tensors = file.tensors();
    const at =
      typeof checksum === 'string' && checksum.length === BLANK_CHECKSUM.length
        ? placeOf(bytes, checksum)
        : -1;
    if (at < 0 || (await checksumOf(bytes, at)) !== checksum)
      throw corrupt('its checksum does not match');
    if (typeof version !== 'string' || !/^[1-9]$/.test(version))
      throw corrupt('it has no format version');
    if (kind !== expected) {
      const loader = Object.entries(LOADERS).find(([known]) => known === kind)?.[1];
      if (!loader) throw corrupt('it is of no known kind');
      const message = `the file holds a saved ${String(kind)}; open it with ${loader}`;
      throw failure('ERR_BDC_FILE_KIND', message);
    }
    return new Archive(tensors, parseValues(values));
  }
}

// Equal models give equal bytes, in whatever order their settings were put together.
function sortKeys(_: string, value: unknown): unknown {
  if (!isObject(value) || Array.isArray(value)) return value;
  return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
}

function parseValues(json: unknown): Record<string, unknown> {
  try {
    const values: unknown = JSON.parse(String(json));
    if (isObject(values)) return values;
  } catch (cause) {
    throw corrupt('its values are not JSON', cause);
  }
  throw corrupt('its values are not an object');
}
