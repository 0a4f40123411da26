import type { Batch, Expansion } from '../../device/expansion';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { sumOf } from '../../math/arithmetic';
import { FEW_ROWS, medianLengthscale } from '../../math/kernel/median';
import { identityOf, identityTimes, widen } from '../../math/matrices';
import { principalBasis } from '../autoencoder/pca';
import { drawBatch, type Examples, type Learning, lossesAt, MOST_SOLVED } from './examples';
import type { Judged } from './train';

/** Directions are found from this many rows. */
const ROWS = 8192;

/** Beside the directions that covary with the response, the principal ones count for this much. */
const PRINCIPAL_SHARE = 0.05;

/** The covariances of a batch's targets, or of its one-hot rows at unit variance, with the columns of `x`. */
export function covariancesOf(stream: Stream, batch: Batch, x: Tensor): Tensor {
  const { responses, classes } = batch;
  // The errors of even odds are the one-hot rows less their mean, and negated.
  const y = classes > 0 ? stream.softmaxError(stream.zeros(x.rows, classes), responses) : responses;
  return stream.gemm(y, x, { transposeA: true, alpha: Math.sqrt(classes || 1) / x.rows });
}

// L⁻¹, where L Lᵀ is the rows' covariance plus a few times a typical column's variance. That levels the
// strong directions, and does not magnify the faint ones.
function softWhitener({ stream, unit }: Learning, x: Tensor): Tensor {
  const [wide, out] = [widen(stream, x), identityTimes(stream, x.columns, 3 * unit ** 2)];
  stream.gemm(wide, wide, { transposeA: true, alpha: 1 / x.rows, beta: 1, out });
  return stream.copy(stream.invertCholesky(out));
}

/** Discriminant directions, and then principal ones, scaled so that rows lie about as far apart as the kernel is wide. */
export async function firstProjection(learning: Learning, width: number): Promise<Tensor> {
  const { stream, random, examples, unit } = learning;
  const batch = drawBatch(learning, Math.min(examples.train.length, ROWS));
  const { rows, columns } = batch.inputs;
  const whitener = columns <= MOST_SOLVED ? softWhitener(learning, batch.inputs) : undefined;
  const points = whitener
    ? stream.gemm(batch.inputs, whitener, { transposeB: true })
    : stream.scale(1 / unit, batch.inputs);
  const spread = { stream, random, sample: { points, mass: rows }, variance: 1 / PRINCIPAL_SHARE };
  const basis = await principalBasis(spread, width, covariancesOf(stream, batch, points));
  const directions = whitener ? stream.gemm(whitener, basis, { transposeA: true }) : basis;
  const median = await medianLengthscale(
    stream,
    [stream.gemm(batch.inputs, directions)],
    0,
    FEW_ROWS,
  );
  return stream.scale(0.75 / median, directions);
}

/** The weighted mean of some ascending rows within each class, as rows of their own. */
export async function classMeans(
  stream: Stream,
  { inputs, bounds, weights }: Pick<Examples, 'inputs' | 'bounds' | 'weights'>,
  rows: Uint32Array,
): Promise<Tensor> {
  const counted = new Float32Array(inputs.rows);
  for (const row of rows) counted[row] = weights[row];
  const means = stream.empty(bounds.length - 1, inputs.columns);
  await stream.inChunks(means.rows, 1, (c) => {
    const own = counted.subarray(bounds[c], bounds[c + 1]);
    const options = { alpha: 1 / (sumOf(own) || 1), out: means.slice(c) };
    stream.gemm(stream.upload(own, own.length), inputs.slice(bounds[c], own.length), options);
  });
  return means;
}

/** A model that knows nothing yet, with a point at each of some rows. */
export function firstModel(
  { stream, examples }: Learning,
  projection: Tensor,
  at: Tensor,
): Expansion {
  const outputs = examples.classes || examples.responses.columns;
  return {
    projection,
    points: stream.gemm(at, projection),
    sharpness: stream.ones(1, at.rows),
    coefficients: stream.zeros(at.rows, outputs),
    bias: stream.zeros(1, outputs),
  };
}

/** The model that gives a row the class whose mean is nearest, if it needs no more than `size` points. */
export async function nearestMeans(
  learning: Learning,
  projection: Tensor,
  size: number,
): Promise<Judged[]> {
  const { stream, examples } = learning;
  const { classes, judge, test } = examples;
  if (classes === 0 || classes > size) return [];
  const start = firstModel(
    learning,
    projection,
    await classMeans(stream, examples, examples.train),
  );
  // The more dimensions there are, the less the kernel's values differ, so the scale of the votes is searched for.
  const best: Judged[] = [];
  for (let scale = 2; scale <= 256; scale *= 2) {
    const model = { ...start, coefficients: stream.scale(scale, identityOf(stream, classes)) };
    const losses = await lossesAt(stream, model, examples, test);
    if (best.length > 0 && judge.mean(losses) >= judge.mean(best[0].losses)) break;
    best[0] = { model, losses };
  }
  return best;
}
