import { sumOf } from '../../data/arithmetic';
import type { Expansion, TrainingBatch } from '../../device/expansion';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { FEW_ROWS, medianLengthscale } from '../../math/kernel/median';
import { crossProduct, identityOf, leastSquares, sumOfSquares } from '../../math/matrices';
import { principalBasis } from '../autoencoder/pca';
import {
  drawBatch,
  errorsOf,
  type Examples,
  lossesAt,
  MOST_SOLVED,
  type TrainingContext,
} from './examples';
import type { ScoredModel } from './train';

/** Directions are found from this many rows. */
const ROWS = 8192;

/** Beside the directions that covary with the response, the principal ones count for this much. */
const PRINCIPAL_SHARE = 0.05;

/** The covariances of a batch's targets, or of its one-hot rows at unit variance, with the columns of `x`. */
export function covariancesOf(stream: Stream, batch: TrainingBatch, x: Tensor): Tensor {
  const { responses, classes } = batch;
  // The errors of even odds are the one-hot rows less their mean, and negated.
  const y = classes > 0 ? stream.softmaxError(stream.zeros(x.rows, classes), responses) : responses;
  return stream.gemm(y, x, { transposeA: true, alpha: Math.sqrt(classes || 1) / x.rows });
}

// L⁻¹, where L Lᵀ is the rows' covariance plus a typical column's variance. That levels the
// strong directions, and does not magnify the faint ones.
function softWhitener({ stream, unit }: TrainingContext, x: Tensor): Tensor {
  return stream.copy(stream.invertCholesky(crossProduct(stream, x, unit ** 2, 1 / x.rows)));
}

// Some directions, scaled so that rows lie about as far apart in them as the kernel is wide.
async function scaledTo(stream: Stream, rows: Tensor, directions: Tensor): Promise<Tensor> {
  const median = await medianLengthscale(stream, [stream.gemm(rows, directions)], 0, FEW_ROWS);
  return stream.scale(0.75 / median, directions);
}

/** A projection on discriminant directions, and then principal ones. */
export async function firstProjection(context: TrainingContext, width: number): Promise<Tensor> {
  const { stream, random, examples, unit } = context;
  const batch = drawBatch(context, Math.min(examples.train.length, ROWS));
  const x = batch.inputs;
  const whitener = x.columns <= MOST_SOLVED ? softWhitener(context, x) : undefined;
  const points = whitener
    ? stream.gemm(x, whitener, { transposeB: true })
    : stream.scale(1 / unit, x);
  const favoured = covariancesOf(stream, batch, points);
  // Together, the two must have a trace of 1.
  const variance = (await sumOfSquares(stream, points)) / x.rows;
  const trace = (await sumOfSquares(stream, favoured)) + PRINCIPAL_SHARE * variance || 1;
  const sample = { points, mass: x.rows };
  const spread = { stream, random, sample, variance: trace / PRINCIPAL_SHARE };
  const basis = await principalBasis(spread, width, stream.scale(trace ** -0.5, favoured));
  return scaledTo(stream, x, whitener ? stream.gemm(whitener, basis, { transposeA: true }) : basis);
}

/** The part of a projection in which rows differ most, within some `width`. */
export async function narrowed(
  context: TrainingContext,
  projection: Tensor,
  width: number,
): Promise<Tensor> {
  const { stream, random } = context;
  const { inputs } = drawBatch(context, 1024);
  const sample = { points: stream.gemm(inputs, projection), mass: inputs.rows };
  const variance = (await sumOfSquares(stream, sample.points)) / inputs.rows;
  const basis = await principalBasis({ stream, random, sample, variance }, width);
  return scaledTo(stream, inputs, stream.gemm(projection, basis));
}

/** The weighted mean of some ascending rows within each class, as rows of their own. */
export async function classMeans(
  stream: Stream,
  { inputs, bounds, weights }: Examples,
  rows: Uint32Array,
): Promise<Tensor> {
  const counted = new Float32Array(inputs.rows);
  for (const row of rows) counted[row] = weights[row];
  const means = stream.empty(bounds.length - 1, inputs.columns);
  await stream.inChunks(means.rows, 1, (c) => {
    const ofClass = counted.subarray(bounds[c], bounds[c + 1]);
    const options = { alpha: 1 / (sumOf(ofClass) || 1), out: means.slice(c) };
    stream.gemm(
      stream.upload(ofClass, ofClass.length),
      inputs.slice(bounds[c], ofClass.length),
      options,
    );
  });
  return means;
}

// A model that knows nothing yet, with a point at each of some rows.
function blankModel(
  { stream, examples }: TrainingContext,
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

/**
 * A model with a point at each of some rows, and the coefficients of a ridge regression. From zeros,
 * the first effect to be learned would have the gains of all the others' columns fade for good.
 */
export function firstModel(
  context: TrainingContext,
  projection: Tensor,
  at: Tensor,
  ridge: number,
  slopes?: Tensor,
): Expansion {
  const { stream, examples } = context;
  const model = { ...blankModel(context, projection, at), slopes };
  stream.scope(() => {
    const batch = drawBatch(context, Math.min(examples.train.length, ROWS / 2));
    const { kernel, outputs } = stream.expand(model, batch);
    const slope = leastSquares(stream, kernel, errorsOf(stream, outputs, batch), ridge);
    // Logits span a few times what probabilities do.
    stream.scale(examples.classes > 0 ? -3 : -1, slope, model.coefficients);
  });
  return model;
}

/** The model that gives a row the class whose mean is nearest, if it needs no more than `size` points. */
export async function nearestMeans(
  context: TrainingContext,
  projection: Tensor,
  size: number,
): Promise<ScoredModel[]> {
  const { stream, examples } = context;
  const { classes, judge, test } = examples;
  if (classes === 0 || classes > size) return [];
  const start = blankModel(context, projection, await classMeans(stream, examples, examples.train));
  // The more dimensions there are, the less the kernel's values differ, so the scale of the votes is searched for.
  const best: ScoredModel[] = [];
  for (let scale = 2; scale <= 256; scale *= 2) {
    const model = { ...start, coefficients: stream.scale(scale, identityOf(stream, classes)) };
    const losses = await lossesAt(stream, model, examples, test);
    if (best.length > 0 && judge.mean(losses) >= judge.mean(best[0].losses)) break;
    best[0] = { model, losses };
  }
  return best;
}
