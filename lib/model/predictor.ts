import type { Label } from '../data/labels';
import { LazyMatrix } from '../data/lazy-matrix';
import type { MatrixLike } from '../data/matrix';
import { meansOf, type ScalingKind } from '../data/scaling';
import { callerColumnsOf, excessOfGaps } from '../data/schema/columns';
import { Problems } from '../data/schema/encoding/problems';
import type { SchemaEntry } from '../data/schema/field';
import type { TableLike } from '../data/schema/records';
import type { DeviceName } from '../device/addon';
import { pauseFor } from '../device/event-loop';
import { type Run, runJob } from '../device/job';
import { fields, flag } from '../errors/check';
import { answer, linked, noveltyOf } from '../method/predict/answers';
import { type LearnedModel } from '../method/predict/learned/learned';
import {
  type Importance,
  importanceOf,
  uncertaintyOfGaps,
} from '../method/predict/learned/reliance';
import type { Familiarity } from '../method/predict/novelty';
import { type Prediction } from '../method/predict/prediction';
import { familiarityOfPoints, type PredictorParts, programOf } from '../method/predict/predictor';
import type { Posterior } from '../method/predict/process/posterior';
import { type ModelReading, sliceReading } from '../method/predict/reading';
import { readWithStandIns, type StandIns, standInsOf } from '../method/predict/stand-ins';
import { gapsWithUnknowns, type Unknowns, unknownsOf } from '../method/predict/unknown-values';
import type { Score } from '../method/validate/losses';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import type { AutoencoderSettings } from '../plan/settings';
import { FittedAutoencoder } from './autoencoder';
import { Batcher } from './batcher';
import type { Archive } from './file/archive';
import { restorePredictor, storePredictor } from './file/predictor';
import { loadModel, Model, type Saveable, type SavedFile } from './file/saveable';

/** A predictor's shape and kernel, with the scaling and the seed of its fit. */
export interface PredictorSettings {
  /** The number of its points, and of the numbers in each. */
  size: number;
  dimensions: number;
  /** The kernel's lengthscale among the points. A predictor that was learned from rows scales its points so that this is 1. */
  lengthscale: number;
  /** The noise's variance over the signal's. It is 0 for a classifier that was learned from rows. */
  noise: number;
  scaling: ScalingKind;
  seed: number;
}

/** A small model of labels or targets: one learned from rows, or a Gaussian process on a compressed set. */
export interface Predictor<Gives extends Prediction = Prediction> extends Saveable {
  readonly settings: PredictorSettings;
  /** What you should know of this result, and what to change. Empty if all is well. */
  readonly notes: string[];
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** How each column was taken, if the data was a table. */
  readonly schema?: SchemaEntry[];
  /** How good it was on rows that were held out of the fit. One that saw no rows has none. */
  readonly score?: Score;
  /** How much of its answers each of your columns decides, the greatest first. The shares sum to 1. */
  readonly importance?: Importance[];
  /** Takes rows like the data's. */
  predict(x: MatrixLike | TableLike, options?: PredictOptions): Promise<Gives>;
}

/** The options of `predict`. */
export interface PredictOptions extends RunOptions {
  /** Whether to refuse a table that has an unreadable cell, rather than list that among the `problems`. */
  strict?: boolean;
}

const checkPredictOptions = fields({ strict: flag, ...runChecks });

function settingsOf(
  rule: LearnedModel | Posterior,
  { scaling, seed }: AutoencoderSettings,
): PredictorSettings {
  const [size, dimensions] = ('model' in rule ? rule.model : rule).points.shape;
  const { lengthscale, noise } =
    'model' in rule
      ? { lengthscale: 1, noise: 'variances' in rule.head ? rule.head.variances[0] : 0 }
      : rule;
  return { size, dimensions, lengthscale, noise, scaling, seed };
}

/** The library's side of a `Predictor`. Its autoencoder knows the data's columns, and encodes for a Gaussian process. */
export class FittedPredictor extends Model<PredictorParts> implements Predictor {
  readonly settings: PredictorSettings;
  readonly notes: string[];
  declare readonly score?: Score;
  declare readonly importance?: Importance[];
  readonly #autoencoder: FittedAutoencoder;
  readonly #uncertaintyOf?: ReturnType<typeof uncertaintyOfGaps>;
  #familiarity?: Familiarity;
  readonly #excessOf: ReturnType<typeof excessOfGaps>;
  readonly #standIns: StandIns;
  readonly #unknowns: Unknowns[];
  readonly #batcher: Batcher<ModelReading>;

  constructor(autoencoder: FittedAutoencoder, parts: PredictorParts, device: DeviceName) {
    super('predictor', parts, device, autoencoder.parts);
    const { rule, notes, score, reliance } = parts;
    this.settings = settingsOf(rule, autoencoder.settings);
    this.notes = [...notes];
    const columns = callerColumnsOf(autoencoder.layout);
    this.#unknowns = unknownsOf(parts, columns);
    const means = meansOf(autoencoder.parts.scaling);
    this.#excessOf = excessOfGaps(columns, means);
    this.#standIns = standInsOf(parts, autoencoder.layout, means);
    if (score) this.score = { ...score };
    if (score && reliance) this.importance = importanceOf(reliance, columns);
    this.#uncertaintyOf = reliance && uncertaintyOfGaps(reliance, { model: rule, columns, means });
    this.#familiarity = rule.familiarity;
    this.#batcher = new Batcher(programOf(rule, autoencoder.parts), sliceReading);
    this.#autoencoder = autoencoder;
  }

  get autoencoder(): FittedAutoencoder {
    return this.#autoencoder;
  }

  /** Whether it was learned from rows, and has no latent space besides its own. */
  get isStandalone(): boolean {
    return 'model' in this.parts.rule && this.#autoencoder.parts.parameters.length === 0;
  }

  /** Its classes, if it predicts labels. */
  get classes(): readonly Label[] | undefined {
    const { head } = this.parts.rule;
    return 'classes' in head ? head.classes : undefined;
  }

  async predict(x: MatrixLike | TableLike, options?: PredictOptions): Promise<Prediction> {
    const given = options === undefined ? {} : checkPredictOptions(options, 'options');
    const { strict = false } = given;
    const run = planRun(given, this.device);
    const problems = new Problems();
    const rows = this.#autoencoder.rowsOf(x, { problems, strict, signal: run.signal });
    return this.answer(rows instanceof LazyMatrix ? rows : await rows, problems, run);
  }

  /** Predicts rows that are numbers already, and that had some problems on the way. */
  async answer(rows: LazyMatrix, problems: Problems, run: Run): Promise<Prediction> {
    const { signal } = run;
    const pause = pauseFor(signal);
    const gaps =
      this.#unknowns.length > 0
        ? await gapsWithUnknowns(rows, problems, this.#unknowns, pause)
        : problems.gaps;
    const read = (matrix: LazyMatrix) => this.#batcher.run(matrix, run);
    const readLinked = async (matrix: LazyMatrix) =>
      linked(this.parts.rule, await read(matrix), signal);
    const reading = await (gaps.size > 0
      ? readWithStandIns(rows, gaps, this.#standIns, readLinked, pause)
      : read(rows));
    // Only a process can lack this.
    this.#familiarity ??= await runJob(run, 0, (stream) =>
      familiarityOfPoints(stream, this.parts.rule as Posterior),
    );
    const uncertainty = this.#uncertaintyOf?.(gaps, rows);
    const { answers, signs } = await answer(this.parts.rule, reading, { uncertainty, signal });
    const novelty = await noveltyOf(this.#familiarity, signs, signal);
    // A gap is filled with the mean, which would make a row of nothing else the most familiar of all.
    for (const [row, lacking] of problems.gaps)
      novelty[row] += (1 - novelty[row]) * this.#excessOf(lacking) ** 2;
    return Object.assign(answers, { novelty, problems: problems.list });
  }

  store(archive: Archive): void {
    this.#autoencoder.store(archive);
    storePredictor(archive, this.parts, this.#autoencoder.parts);
  }

  static restore(archive: Archive, device: DeviceName): FittedPredictor {
    const autoencoder = FittedAutoencoder.restore(archive, device);
    return new FittedPredictor(autoencoder, restorePredictor(archive, autoencoder), device);
  }
}

/** Opens what a predictor's `save` or `toBytes` wrote. */
export function loadPredictor<Gives extends Prediction = Prediction>(
  source: SavedFile,
  options?: RunOptions,
): Promise<Predictor<Gives>>;
export function loadPredictor(source: SavedFile, options?: RunOptions): Promise<Predictor> {
  return loadModel('predictor', source, options, FittedPredictor);
}
