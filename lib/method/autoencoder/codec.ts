import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { Design } from '../../plan/design';
import { halves, Network } from './network';

/** An autoencoder on a device, between scaled rows and latent points. */
export interface Codec {
  encode: (x: Tensor) => Tensor;
  decode: (z: Tensor) => Tensor;
  /** Present if decoding does not keep distances. */
  decoder?: Network;
  /** The most columns that a row has on its way through. */
  width: number;
}

/** The codec with these parameters. */
export function codecOf(
  stream: Stream,
  design: Design,
  columns: number,
  parameters: readonly Tensor[],
): Codec {
  if (design.type === 'none') return { encode: (x) => x, decode: (z) => z, width: columns };
  if (design.type === 'linear') {
    const [basis, back] = parameters as [Tensor, Tensor?];
    const decoder = back && new Network(stream, 'relu', [back, stream.zeros(1, columns)]);
    return {
      encode: (x) => stream.gemm(x, basis),
      decode: (z) => (back ? stream.gemm(z, back) : stream.gemm(z, basis, { transposeB: true })),
      decoder,
      width: columns,
    };
  }
  const [encoder, decoder] = halves(parameters).map(
    (half) => new Network(stream, design.activation, half),
  );
  return {
    encode: (x) => encoder.apply(x),
    decode: (z) => decoder.apply(z),
    decoder,
    width: Math.max(columns, ...design.hidden),
  };
}
