import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { halves, Network } from './network';
import type { Design } from '../../plan/design';

/** An autoencoder on a device, between scaled rows and latent points. */
export interface Codec {
  encode: (x: Tensor) => Tensor;
  decode: (z: Tensor) => Tensor;
  /** Present if decoding does not keep distances. */
  decoder?: Network;
  /** The most columns that a row has on its way through. */
  width: number;
}

/** The name and shape of one matrix of parameters. */
export interface Slot {
  name: string;
  shape: [rows: number, columns: number];
}

function layerSlots(name: string, widths: readonly number[]): Slot[] {
  return widths.slice(1).flatMap((width, i): Slot[] => [
    { name: `${name}.${i}.weight`, shape: [widths[i], width] },
    { name: `${name}.${i}.bias`, shape: [1, width] },
  ]);
}

/** The parameters of an autoencoder from `columns` to `dimensions`, in order. */
export function slotsOf(design: Design, columns: number, dimensions: number): Slot[] {
  if (design.type === 'none') return [];
  if (design.type === 'linear') return [{ name: 'basis', shape: [columns, dimensions] }];
  const widths = [columns, ...design.hidden, dimensions];
  return [...layerSlots('encoder', widths), ...layerSlots('decoder', widths.toReversed())];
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
    const [basis] = parameters;
    return {
      encode: (x) => stream.gemm(x, basis),
      decode: (z) => stream.gemm(z, basis, { transposeB: true }),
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
