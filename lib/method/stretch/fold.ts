import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { marginalOf, normalisedWeights, type Sample } from '../../math/kernel/sample';
import {
  identityTimes,
  type Invertible,
  leastSquares,
  squareRoot,
  sumOfSquares,
  widen,
} from '../../math/matrices';
import { Random } from '../../math/random';
import type { Linear, Neural } from '../../plan/design';
import { type Codec, codecOf } from '../autoencoder/codec';
import { halves } from '../autoencoder/network';
import type { Ambient } from '../choose/ambient';
import type { Stretch } from './stretch';

const ROWS = 8192;

/** Over the sum of the squares of a regression's inputs. */
const RIDGE = 1e-7;

/** The weighted least-squares map from `inputs` to `outputs`, and what it leaves of the outputs' mean. */
async function regress(
  stream: Stream,
  rows: Sample,
  inputs: Tensor,
  outputs: Tensor,
  centred: boolean,
) {
  const shares = Float32Array.from(normalisedWeights(rows));
  const [asRow, roots] = [
    stream.upload(shares, shares.length),
    stream.upload(shares.map(Math.sqrt)),
  ];
  const means = [inputs, outputs].map((x) => stream.gemm(asRow, x, { alpha: Number(centred) }));
  const [z, y] = [inputs, outputs].map((x, i) =>
    stream.map('multiply', stream.combine(1, x, -1, means[i]), roots),
  );
  const slope = leastSquares(stream, z, y, RIDGE * ((await sumOfSquares(stream, z)) || 1));
  return { slope, offset: stream.gemm(means[0], slope, { alpha: -1, beta: 1, out: means[1] }) };
}

// A stretched fit takes little care of the short directions, and undoing the stretch magnifies its
// errors there. So the last layer is corrected by least squares, as far as some rows can tell.
async function correctLastLayer(
  stream: Stream,
  rows: Sample,
  codec: Codec,
  weight: Tensor,
  bias?: Tensor,
): Promise<void> {
  const values = codec.decoder?.forward(codec.encode(rows.points)) ?? [];
  const [inputs, rebuilt] = values.slice(-2);
  const { slope, offset } = await regress(
    stream,
    rows,
    inputs,
    stream.combine(1, rows.points, -1, rebuilt),
    !!bias,
  );
  stream.map('add', weight, slope, weight);
  if (bias) stream.map('add', bias, offset, bias);
}

// The map of the latent space after which its distances are, as nearly as may be, those of x `geometry`.
async function alignment(
  stream: Stream,
  rows: Sample,
  codec: Codec,
  geometry: Tensor,
): Promise<Invertible> {
  const { slope } = await regress(
    stream,
    rows,
    codec.encode(rows.points),
    stream.gemm(rows.points, geometry),
    true,
  );
  const trace = (await sumOfSquares(stream, slope)) || 1;
  const [wide, out] = [widen(stream, slope), identityTimes(stream, slope.rows, 1e-6 * trace)];
  const root = squareRoot(
    stream,
    stream.gemm(wide, wide, { transposeB: true, beta: 1, out }),
    2 * trace,
  );
  return { forward: stream.copy(root.forward), inverse: stream.copy(root.inverse) };
}

/** Folds a stretch into the matrices of an autoencoder of stretched rows, so that it takes the rows themselves. */
export async function foldStretch(
  { stream, sample }: Ambient,
  design: Linear | Neural,
  trained: readonly Tensor[],
  { forward, inverse, geometry }: Stretch,
  seed: number,
): Promise<Tensor[]> {
  const linear = design.type === 'linear';
  const [encoder, decoder] = linear
    ? [[...trained], [stream.gemm(trained[0], inverse, { transposeA: true })]]
    : halves(trained);
  // A network's last layer is a weight and a bias.
  const lastOf = (half: Tensor[]) => [...half.keys()].slice(linear ? -1 : -2);
  encoder[0] = stream.gemm(forward, encoder[0]);
  if (!linear) for (const i of lastOf(decoder)) decoder[i] = stream.gemm(decoder[i], inverse);

  const rows = marginalOf(stream, sample, new Random(seed, 'fold'), ROWS);
  const codec = codecOf(stream, design, rows.points.columns, [...encoder, ...decoder]);
  const [weight, bias] = lastOf(decoder).map((i) => decoder[i]);
  await correctLastLayer(stream, rows, codec, weight, bias);
  if (geometry) {
    const aligned = await alignment(stream, rows, codec, geometry);
    for (const i of lastOf(encoder)) encoder[i] = stream.gemm(encoder[i], aligned.forward);
    decoder[0] = stream.gemm(aligned.inverse, decoder[0]);
  }
  return [...encoder, ...decoder];
}
