import { noScaling } from '../../data/scaling';
import type { Table } from '../../data/table';
import { mapTable, mapTensor } from '../../data/transfer';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { DType, Matrix, Tensor } from '../../device/tensor';
import type { AutoencoderParts } from '../../plan/settings';
import { type Codec, codecOf } from './codec';
import { isIdentity } from './frames';

/** A fitted autoencoder on a device. */
export interface Coder extends Codec {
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
export async function coderOf(stream: Stream, parts: AutoencoderParts): Promise<Coder> {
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

/** The latent points of some of the caller's rows. */
export async function encodeTable(
  stream: Stream,
  parts: AutoencoderParts,
  table: Table,
): Promise<Matrix> {
  const out = new Float32Array(table.rows * parts.settings.dimensions);
  const { encodeRaw, width } = await coderOf(stream, parts);
  return mapTable(stream, table, out, encodeRaw, width);
}
