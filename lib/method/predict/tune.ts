import type { Label } from '../../data/labels';
import { measureTensor } from '../../data/moments';
import { rowsIn } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { clamp, sumOf } from '../../math/arithmetic';
import { medianLengthscale } from '../../math/kernel/median';
import { fitLink } from './calibrate';
import { classesOf } from './classes';
import { observe } from './condition';
import type { Hyperparameters } from './covariance';
import { type Effort, maximiseEvidence, NOISE_ONLY, QUICK, ROUGH } from './evidence';
import type { Tuning } from './posterior';
import { errorOn, ridgeOn } from './refine';
import { type Labelled, predictionsOf } from './ridge';

/** Beside the likeliest classifier, two that smooth more are tried: by their lengthscales over the median one, and their noises. */
const SMOOTH = [
  { lengthscale: 1, noise: 0.3 },
  { lengthscale: 4, noise: 0.03 },
];

/** One that makes this many times the fewest mistakes is not tried further. */
const HOPELESS = 1.25;

/** The set was fitted to these same rows, which flatters a narrow kernel. So the widest within this much of the best log loss is taken. */
const NEAR_TIE = 1.05;

/** Latent rows of a set's data, with their classes and weights. */
export interface Rehearsed {
  points: Tensor;
  labels: readonly Label[];
  weights: Float64Array;
}

/**
 * Tunes a set's classifier on some rows. The points of overlapping classes interleave, so the set alone
 * can make real structure look like noise, and says little of how sure to be.
 */
export async function tuneClassifier(
  stream: Stream,
  set: SmallSet,
  rows: Rehearsed,
): Promise<Tuning> {
  const { classes, oneHot, offsets } = classesOf(set);
  const observed = await observe(stream, set, oneHot);
  const index = new Map(classes.map((label, code) => [label, code]));
  const codes = rows.labels.map((label) => index.get(label) ?? 0);
  const [responses, gains] = [stream.copy(observed.outputs), stream.ones(1, rows.points.columns)];
  const priors = offsets.map(Math.exp);
  const tried = async ({ lengthscale, noise }: Hyperparameters) => {
    const { values } = predictionsOf(
      stream,
      { points: observed.points, responses, gains, lengthscale, noise },
      rows.points,
    );
    const out = stream.empty(values.rows, values.columns, 'float64');
    const scores = await stream.downloadMatrix<'float64'>(
      stream.rescaleBy(values, observed.scaling.inverse, out),
    );
    const isWrong = (own: Float64Array, row: number) =>
      own.some((score, c) => score * priors[c] > own[codes[row]] * priors[codes[row]]);
    const mistakes = sumOf(
      rowsIn(scores).map((own, row) => (isWrong(own, row) ? rows.weights[row] : 0)),
    );
    return { lengthscale, noise, scores: scores.data, mistakes };
  };
  const median = await medianLengthscale(stream, [observed.points]);
  const all = [await tried(await maximiseEvidence(stream, observed, ROUGH))];
  for (const { lengthscale, noise } of SMOOTH)
    all.push(await tried({ lengthscale: lengthscale * median, noise }));
  // Mistakes are too few to tell close rivals apart, above all in a rare class, so the log loss does that.
  const most = HOPELESS * Math.min(...all.map(({ mistakes }) => mistakes)) + 4 / codes.length;
  const fits: { tuning: Tuning; loss: number }[] = [];
  for (const { lengthscale, noise, scores } of all.filter(({ mistakes }) => !(mistakes > most))) {
    const {
      link: { sharpness, power },
      prior,
      loss,
    } = await fitLink(scores, codes, rows.weights, () => stream.pause(), { offsets });
    fits.push({ tuning: { lengthscale, noise, link: { sharpness, power, prior } }, loss });
  }
  const bar = NEAR_TIE * Math.max(Math.min(...fits.map(({ loss }) => loss)), 0);
  const tied = fits.filter(({ loss }) => !(loss > bar)).map(({ tuning }) => tuning);
  return tied.reduce((widest, next) => (next.lengthscale > widest.lengthscale ? next : widest));
}

/** A nearly linear process has a lengthscale that spans the rows, within these numbers of median ones. */
const [WIDE, WIDEST] = [7, 50];

/** It is taken if it has at most this share of the likeliest one's error. */
const WIDE_MARGIN = 0.85;

/**
 * The error on some rows of a set's likeliest regression or, if that is clearly worse, of a `wide` one.
 * A few points seldom reach the data's tails, where a narrow kernel falls back to the mean.
 */
export async function bestRegression(
  stream: Stream,
  set: Labelled,
  test: Labelled,
  effort: Effort,
): Promise<{ error: number; best: Hyperparameters; isWide: boolean }> {
  const { highest } = await measureTensor(stream, stream.squaredNorms(test.points));
  const span = (2 * Math.sqrt(highest[0])) / (await medianLengthscale(stream, [set.points]));
  const tried = async (narrowest?: number) => {
    const model = await ridgeOn(
      stream,
      set,
      false,
      narrowest && effort === QUICK ? NOISE_ONLY : effort,
      narrowest,
    );
    const { lengthscale, noise } = model;
    return {
      error: await errorOn(stream, model, test),
      best: { lengthscale, noise },
      isWide: !!narrowest,
    };
  };
  const [likeliest, wide] = [await tried(), await tried(clamp(span, WIDE, WIDEST))];
  return wide.error < WIDE_MARGIN * likeliest.error ? wide : likeliest;
}

/** Tunes a set's regression on some rows, and says whether its likeliest process was not the best. */
export async function tuneRegression(
  stream: Stream,
  set: SmallSet & { targets: Matrix<Float64Array> },
  rows: { points: Tensor; targets: Matrix<Float64Array>; weights: Float64Array },
): Promise<{ best: Tuning; isWide: boolean }> {
  const { points, outputs, scaling } = await observe(stream, set, set.targets);
  const host = new Float32Array(rows.weights);
  const test = {
    points: rows.points,
    responses: stream.rescaleBy(await stream.uploadMatrix(rows.targets), scaling.forward),
    weights: { host, device: stream.upload(host) },
    mass: 1,
  };
  return bestRegression(stream, { points, responses: stream.copy(outputs), mass: 1 }, test, ROUGH);
}
