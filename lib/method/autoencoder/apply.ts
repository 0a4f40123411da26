import { sumOf } from '../../data/arithmetic';
import type { LazyMatrix } from '../../data/lazy-matrix';
import { type RowProgram, runOnRows } from '../../data/row-program';
import { noScaling } from '../../data/scaling';
import { mapRows, mapTensor } from '../../data/transfer';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import {
  arrayOf,
  type DType,
  type Floats,
  type Matrix,
  type MatrixOf,
  type Tensor,
} from '../../device/tensor';
import type { AutoencoderParts } from '../../plan/settings';
import { type Codec, codecOf } from './codec';
import { isIdentity } from './frames';

/** A fitted autoencoder on a device. */
export interface ScaledCodec extends Codec {
  /** From the caller's units to those that `encode` takes. */
  scale: (x: Tensor) => Tensor;
  /** From the caller's units, and back to them. */
  encodeRaw: (x: Tensor) => Tensor;
  decodeRaw: (z: Tensor, dtype: DType) => Tensor;
  /** `encode` for any number of scaled rows. */
  encodeAll: (x: Tensor) => Promise<Tensor>;
  decodeAll: (z: Tensor) => Promise<Tensor>;
}

function residentOf(parts: AutoencoderParts): Resident {
  return Resident.of(parts, () => {
    const { settings, scaling, parameters } = parts;
    const { forward, inverse } = isIdentity(settings) ? noScaling(scaling.columns) : scaling;
    return [forward, inverse, ...parameters];
  });
}

/** An autoencoder on a stream's device, where its parameters stay until it is collected. */
export async function scaledCodecOf(stream: Stream, parts: AutoencoderParts): Promise<ScaledCodec> {
  const { autoencoder: design, dimensions } = parts.settings;
  const [forward, inverse, ...parameters] = await residentOf(parts).on(stream);
  const codec = codecOf(stream, design, forward.columns, parameters);
  const { encode, decode, width } = codec;
  const inSlices = (apply: Codec['encode'], columns: number) => async (x: Tensor) =>
    design.type === 'none' ? x : mapTensor(stream, x, columns, apply, width);
  return {
    ...codec,
    scale: (x) => stream.rescale(x, forward),
    encodeRaw: (x) => encode(stream.rescale(x, forward)),
    decodeRaw: (z, dtype) => {
      const x = decode(z.dtype === 'float32' ? z : stream.copy(z));
      return stream.rescale(x, inverse, stream.empty(x.rows, x.columns, dtype));
    },
    encodeAll: inSlices(encode, dimensions),
    decodeAll: inSlices(decode, forward.columns),
  };
}

/** The most numbers that a row has within an autoencoder, and about what it costs to encode. */
export function costOf({ settings, scaling, parameters }: AutoencoderParts): {
  widest: number;
  cost: number;
} {
  return {
    widest: Math.max(
      scaling.columns,
      settings.dimensions,
      ...parameters.map(({ shape }) => shape[1]),
    ),
    cost: sumOf(parameters.map(({ data }) => data.length)) + scaling.columns,
  };
}

/** What takes the caller's rows to their latent points. */
export function encoderOf(parts: AutoencoderParts): RowProgram<Matrix> {
  const columns = parts.settings.dimensions;
  return {
    ...costOf(parts),
    outputs: [{ columns, dtype: 'float32' }],
    bytes: 4 * columns,
    async open(stream) {
      const { encodeRaw } = await scaledCodecOf(stream, parts);
      return (rows) => [encodeRaw(rows)];
    },
    finish: ([data], rows) => ({ data: data as Float32Array, shape: [rows, columns] }),
  };
}

/** The latent points of some of the caller's rows. */
export function encodeRows(
  stream: Stream,
  parts: AutoencoderParts,
  matrix: LazyMatrix,
): Promise<Matrix> {
  return runOnRows(stream, encoderOf(parts), matrix);
}

/** The caller's rows that some latent points decode to. */
export async function decodeRows<Type extends DType>(
  stream: Stream,
  parts: AutoencoderParts,
  latent: LazyMatrix,
  dtype: Type,
): Promise<MatrixOf<Type>> {
  const { decodeRaw, width } = await scaledCodecOf(stream, parts);
  const out: Floats = new arrayOf[dtype](latent.rows * parts.scaling.columns);
  return (await mapRows(stream, latent, out, (z) => decodeRaw(z, dtype), width)) as MatrixOf<Type>;
}
