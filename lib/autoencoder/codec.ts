import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import type { Design } from './settings';

/** An autoencoder on a device, between scaled rows and latent points. */
export interface Codec {
  encode: (x: Tensor) => Tensor;
  decode: (z: Tensor) => Tensor;
}

/** The name and shape of one matrix of parameters. */
export interface Slot {
  name: string;
  shape: [rows: number, columns: number];
}

/** The parameters of an autoencoder from `columns` to `dimensions`, in order. */
export function slotsOf(design: Design, columns: number, dimensions: number): Slot[] {
  return design.type === 'linear' ? [{ name: 'basis', shape: [columns, dimensions] }] : [];
}

/** The codec with these parameters. */
export function codecOf(stream: Stream, design: Design, parameters: readonly Tensor[]): Codec {
  if (design.type === 'none') return { encode: (x) => x, decode: (z) => z };
  const [basis] = parameters;
  return {
    encode: (x) => stream.gemm(x, basis),
    decode: (z) => stream.gemm(z, basis, { transposeB: true }),
  };
}
