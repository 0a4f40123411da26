import { clamp, sumOf } from '../../data/arithmetic';
import { chunkRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { marginalOf, normalisedWeights, type Sample } from '../../math/kernel/sample';
import { affineFit } from '../../math/matrices';
import { Random } from '../../math/random';
import type { Linear, Neural } from '../../plan/design';
import { type Codec, codecOf } from '../autoencoder/codec';
import { halves } from '../autoencoder/network';
import type { Ambient } from '../choose/ambient';
import type { Stretch } from './stretch';

/** The regressions take this many rows for each input of the last layer, within these numbers in all. */
const [ROWS_AN_INPUT, LEAST_ROWS, MOST_ROWS] = [64, 2048, 8192];

/** Narrow rows are cheap, so they take at least this many numbers. */
const LEAST_CELLS = 2 ** 20;

/** A row whose squared error is this many times the mean counts half, and a worse one soon not at all. */
const WILD = 4;

// A few rows that the latent space cannot hold would tilt a least-squares fit, and so shift all the others.
async function withoutWildRows(stream: Stream, errors: Sample): Promise<Float64Array> {
  const squares = await stream.download(stream.squaredNorms(errors.points));
  const given = normalisedWeights(errors);
  const bound = WILD * sumOf(given.map((weight, i) => weight * squares[i])) || 1;
  const weights = given.map((weight, i) => weight / (1 + (squares[i] / bound) ** 2));
  const mass = sumOf(weights);
  return weights.map((weight) => weight / mass);
}

// A stretched fit takes little care of the short directions, and undoing the stretch magnifies its
// errors there. So the last layer is corrected by least squares, as far as some rows can tell.
// Those are overwritten by their errors.
async function correctLastLayer(
  stream: Stream,
  rows: Sample,
  codec: Codec,
  weight: Tensor,
  bias?: Tensor,
): Promise<void> {
  const { points } = rows;
  const inputs = stream.empty(points.rows, weight.rows);
  await stream.inChunks(points.rows, chunkRows(codec.width), (first, count) => {
    const some = points.slice(first, count);
    const [hidden, rebuilt] = (codec.decoder?.forward(codec.encode(some)) ?? []).slice(-2);
    stream.copy(hidden, inputs.slice(first, count));
    stream.combine(1, some, -1, rebuilt, some);
  });
  const weights = await withoutWildRows(stream, rows);
  const { slope, offset } = await affineFit(stream, inputs, points, weights, !!bias);
  stream.map('add', weight, slope, weight);
  if (bias) stream.map('add', bias, offset, bias);
}

/**
 * Folds a stretch into the matrices of an autoencoder of stretched rows, so that it takes the rows themselves.
 * Its `view` is the linear map from its latent space that comes nearest to the learner's own.
 */
export async function foldStretch(
  { stream, sample }: Ambient,
  design: Linear | Neural,
  trained: readonly Tensor[],
  { forward, inverse, response }: Stretch,
  seed: number,
): Promise<{ matrices: Tensor[]; view: Tensor }> {
  const linear = design.type === 'linear';
  const [encoder, decoder] = linear
    ? [[...trained], [stream.gemm(trained[0], inverse, { transposeA: true })]]
    : halves(trained);
  // A network's last layer is a weight and a bias.
  const lastOf = (half: Tensor[]) => [...half.keys()].slice(linear ? -1 : -2);
  encoder[0] = stream.gemm(forward, encoder[0]);
  if (!linear) for (const i of lastOf(decoder)) decoder[i] = stream.gemm(decoder[i], inverse);

  const [weight, bias] = lastOf(decoder).map((i) => decoder[i]);
  const count = Math.max(
    clamp(ROWS_AN_INPUT * weight.rows, LEAST_ROWS, MOST_ROWS),
    Math.floor(LEAST_CELLS / sample.points.columns),
  );
  const rows = marginalOf(stream, sample, new Random(seed, 'fold'), count);
  const matrices = [...encoder, ...decoder];
  const codec = codecOf(stream, design, rows.points.columns, matrices);
  const latent = codec.encode(rows.points);
  const seen = stream.gemm(rows.points, response);
  const { slope: view } = await affineFit(stream, latent, seen, normalisedWeights(rows));
  await correctLastLayer(stream, rows, codec, weight, bias);
  return { matrices, view };
}
