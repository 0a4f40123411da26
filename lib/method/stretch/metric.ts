import { concatenated } from '../../data/arithmetic';
import { classSizes } from '../../data/arrange';
import { sequence } from '../../data/indices';
import { measureTensor } from '../../data/moments';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { drawRows } from '../../math/draw';
import { batchOf, classBounds, type Sample, termsOf } from '../../math/kernel/sample';
import { identityOf, sumOfSquares } from '../../math/matrices';
import { Random } from '../../math/random';
import { principalSubspace, type Spread } from '../autoencoder/pca';
import { fitScaling } from '../choose/scaling';
import { drawBatch, examplesOf, lossesAt, type TrainingContext } from '../learn/examples';
import { learnRoughly } from '../learn/learn';
import { covariancesOf } from '../learn/start';

/** What the response depends on, within a subspace. */
export interface Metric {
  /** Of the subspace. All else is in its coordinates. */
  basis: Tensor;
  /** The sample's rows. */
  points: Tensor;
  /** A learned projection A. The metric is A Aᵀ, whose eigenvalues have a mean of 1. */
  projection: Tensor;
}

/** With fewer labelled rows, a verdict on them would be noise. */
const LEAST_ROWS = 60;

/** A step of the learner costs the square of the classes, and what tells this many apart serves for the rest. */
const MOST_CLASSES = 256;

// The rows of some of a sample's classes, of which the larger are likelier.
function withFewClasses(stream: Stream, sample: Sample, random: Random): Sample {
  const bounds = classBounds(sample);
  if (bounds.length - 1 <= MOST_CLASSES) return sample;
  const sizes = Float32Array.from(classSizes(bounds));
  const { rows: classes } = drawRows(random, sizes.length, MOST_CLASSES, sizes);
  const rows = concatenated(
    Uint32Array,
    Array.from(classes, (c) => sequence(bounds[c + 1], 1, bounds[c])),
  );
  const some = batchOf(stream, { ...sample, responses: undefined }, rows);
  return { ...some, bounds: new Uint32Array(new Set(some.bounds)) };
}

// The principal directions, and those that covary with the response, which may have little variance.
async function subspaceOf(
  context: TrainingContext,
  spread: Omit<Spread, 'stream' | 'random'>,
  width: number,
): Promise<Tensor> {
  const { stream, random, examples } = context;
  const { columns } = examples.inputs;
  if (width === columns) return identityOf(stream, width);
  const batch = drawBatch(context, Math.min(examples.train.length, 4096));
  const covariance = covariancesOf(stream, batch, batch.inputs);
  stream.scale(((await sumOfSquares(stream, covariance)) || 1) ** -0.5, covariance, covariance);
  return principalSubspace({ ...spread, stream, random }, width, covariance);
}

/**
 * Learns a projection to so many dimensions from so many directions of a sample, by a short run of the
 * learner. There is no metric unless that beats a constant guess.
 */
export async function learnMetric(
  stream: Stream,
  { sample, variance }: { sample: Sample; variance: number },
  directions: number,
  dimensions: number,
  seed: number,
): Promise<Metric | undefined> {
  const random = new Random(seed, 'metric');
  const known = withFewClasses(stream, termsOf(stream, sample)[0], random);
  if (known.points.rows < LEAST_ROWS) return undefined;
  // The learner takes standardised targets, whatever the fit's own scaling.
  const given = known.bounds ? undefined : known.responses;
  const standard = given && fitScaling('standard', await measureTensor(stream, given), 'targets');
  const responses = given && stream.rescaleBy(given, standard?.forward);
  const examples = examplesOf(stream, { ...known, responses }, random, {
    share: 1 / 4,
    most: 1024,
  });
  const unit = Math.sqrt(variance / sample.points.columns) || 1;
  const whole = { stream, random, examples, unit };
  const basis = await stream.aside((side) =>
    subspaceOf({ ...whole, stream: side }, { sample, variance }, directions),
  );
  const points = stream.gemm(sample.points, basis);
  const inputs = known.points.rows < points.rows ? stream.gemm(known.points, basis) : points;
  const context = { ...whole, examples: { ...examples, inputs } };
  const { model, losses } = await stream.aside((side) =>
    learnRoughly({ ...context, stream: side }, dimensions),
  );
  // The classes' offsets happen to be the logits of their shares of the draws.
  const bias = stream.scale(0, model.bias);
  if (examples.classes > 0) stream.write(bias, new Float32Array(examples.offsets));
  const constant = { ...model, coefficients: stream.scale(0, model.coefficients), bias };
  const guessed = await lossesAt(stream, constant, context.examples, examples.test);
  if (!examples.judge.beats(losses, guessed)) return undefined;
  const gain = Math.sqrt(directions / (await sumOfSquares(stream, model.projection)));
  return { basis, points, projection: stream.scale(gain, model.projection) };
}
