import { arrange } from '../data/arrange';
import { type Dataset, type Input, looksCompressed } from '../data/dataset';
import { refuseTableOptions, type TableLike } from '../data/schema/records';
import { Job } from '../device/job';
import { fields, isObject } from '../errors/check';
import { badArgument } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import type { OnProgress } from '../math/optimize/progress';
import { fitLearned } from '../method/predict/learned/fit-learned';
import { refine } from '../method/predict/learned/refine';
import type { LabelPrediction, Prediction, TargetPrediction } from '../method/predict/prediction';
import { predictorOfSet } from '../method/predict/predictor';
import { FittedAutoencoder } from '../model/autoencoder';
import { checkCompression, type Compression } from '../model/compression';
import { checkAgainstLayout, requireLikeSet } from '../model/matching';
import { FittedPredictor, type Predictor } from '../model/predictor';
import { learningBytes, posteriorBytes } from '../plan/memory';
import { type FitOptions, type Options } from '../plan/options';
import { planPredictor } from '../plan/predictor';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import type { AutoencoderSettings } from '../plan/settings';
import { shapeOf } from '../plan/shape';
import { examplesFrom, type RowSource } from '../source/open';
import { refinementOf } from '../source/refinement';
import type { Chunks } from '../source/stream/chunks';
import type { WithSketch } from '../source/stream/passes';
import { type DataWith, openFor } from './compress';
import { checkDimensions, sharedChecks } from './options';
import { endIfListenerRejects } from './progress';

/** The options of `fitPredictor` for a compressed set. */
export interface PredictorOptions extends RunOptions {
  /** Data to learn from, starting at the set's points. The set stays as it is. */
  refineOn?: Dataset | TableLike;
  /** Called every few tens of milliseconds while it learns from `refineOn`. */
  onProgress?: OnProgress;
}

/** The options of `fitPredictor` for data. */
export interface LearningOptions
  extends RunOptions, Pick<FitOptions<never>, 'scaling' | 'seed' | 'onProgress'> {
  /** The number of points. By default 200, or one for each class if that is more. */
  size?: number;
  /** The numbers in each point. By default, it is chosen. */
  dimensions?: number | 'auto';
}

const { size, scaling, seed, onProgress } = sharedChecks;
const checkSetOptions = fields({ refineOn: (value: unknown) => value, onProgress, ...runChecks });

/** `LearningOptions`. */
export const checkLearningOptions = fields({
  size,
  dimensions: checkDimensions,
  scaling,
  seed,
  onProgress,
  ...runChecks,
});

// A learned predictor's settings also tell of its kernel, which is a result and no choice.
function withoutResults(options: unknown): unknown {
  if (!isObject(options) || options.lengthscale !== 1 || !('noise' in options)) return options;
  const isChoice = ([key]: [string, unknown]) => key !== 'lengthscale' && key !== 'noise';
  return Object.fromEntries(Object.entries(options).filter(isChoice));
}

function learnInput(input: Input, options: Options): Promise<FittedPredictor> {
  if (!input.labels && !input.targets) {
    const message =
      'data is unlabelled, so there is nothing to predict; give it labels or targets, or name the label or target of a table';
    throw badArgument(message);
  }
  checkLimit('size', options.size ?? 0, limits.predictorSize);
  return Job.during(planRun(options), async (job) => {
    const stream = await job.openInTurn(learningBytes(input, options.size));
    const [data] = await arrange(stream, [input]);
    const plan = planPredictor(options, shapeOf(data));
    const { kind, predictor } = await fitLearned(stream, data, plan, options.onProgress);
    // With no autoencoder, `encode` gives the scaled rows.
    const settings: AutoencoderSettings = {
      dimensions: data.points.columns,
      autoencoder: { type: 'none' },
      kernel: { type: 'gaussian', lengthscale: 1 },
      scaling: kind,
      seed: plan.seed,
    };
    const { columns } = data;
    const parts = {
      settings,
      scaling: predictor.rule.inputs,
      parameters: [],
      losses: [],
      notes: [],
      columns,
      layout: plan.layout,
    };
    const { device } = job.run;
    return new FittedPredictor(new FittedAutoencoder(parts, device), predictor, device);
  });
}

/** Learns a predictor from some rows or from a stream. */
export async function learnRows(
  rows: RowSource,
  options: Options,
): Promise<WithSketch<FittedPredictor>> {
  const { result: input, sketch } = await examplesFrom(rows, options);
  return { result: await learnInput(input, options), sketch };
}

/** The predictor of a set, with options that have been checked. */
export async function fitToSet(
  compression: unknown,
  given: ReturnType<typeof checkSetOptions>,
): Promise<FittedPredictor> {
  const { parts, autoencoder, device } = checkCompression(compression, 'compression');
  const { set, settings } = parts;
  if (!set.labels && !set.targets) {
    const message =
      'this compression is unlabelled, so there is nothing to predict; compress data with labels or targets';
    throw badArgument(message);
  }
  checkLimit("the size of a predictor's set", settings.size, limits.predictorSize);
  const remarks: string[] = [];
  const input =
    given.refineOn === undefined
      ? undefined
      : await checkAgainstLayout(autoencoder.layout, given.refineOn, 'refineOn', given, remarks);
  if (input) requireLikeSet(parts, input, 'refineOn', 'required');

  return Job.during(planRun(given, device), async (job) => {
    const bytes = posteriorBytes(settings) + (input ? learningBytes(input, settings.size) : 0);
    const stream = await job.openInTurn(bytes);
    if (!input)
      return new FittedPredictor(autoencoder, await predictorOfSet(stream, parts), job.run.device);
    const both = await refinementOf(stream, parts, input);
    const like = {
      scaling: settings.scaling,
      seed: settings.seed,
      layout: parts.autoencoder.layout,
    };
    const refined = await refine(
      stream,
      parts,
      both,
      planPredictor(like, shapeOf(both.data)),
      given.onProgress,
    );
    return new FittedPredictor(
      autoencoder,
      { ...refined, notes: [...refined.notes, ...remarks] },
      job.run.device,
    );
  });
}

/** A Gaussian process on a compressed set or, with `refineOn`, a model that starts from the set and learns from rows. */
export function fitPredictor<Gives extends Prediction = Prediction>(
  compression: Compression<Gives>,
  options?: PredictorOptions,
): Promise<Predictor<Gives>>;
/** Learns a small model of the labels: a projection of the columns, and a few points within it. */
export function fitPredictor(
  data: DataWith<{ labels: object } | { label: string }>,
  options?: LearningOptions,
): Promise<Predictor<LabelPrediction>>;
/** Learns a small model of the targets: a projection of the columns, and a few points within it. */
export function fitPredictor(
  data: DataWith<{ targets: object } | { target: string | object }>,
  options?: LearningOptions,
): Promise<Predictor<TargetPrediction>>;
/** Learns a small model of the labels or targets: a projection of the columns, and a few points within it. */
export function fitPredictor(
  data: Dataset | TableLike | Chunks,
  options?: LearningOptions,
): Promise<Predictor>;
export async function fitPredictor(
  from: Compression | Dataset | TableLike | Chunks,
  options?: PredictorOptions | LearningOptions,
): Promise<Predictor> {
  if (looksCompressed(from))
    return endIfListenerRejects(checkSetOptions(options, 'options'), (checked) =>
      fitToSet(from, checked),
    );
  refuseTableOptions(options);
  return endIfListenerRejects(
    checkLearningOptions(withoutResults(options), 'options'),
    async (checked) => (await learnRows(...(await openFor(from, checked)))).result,
  );
}
