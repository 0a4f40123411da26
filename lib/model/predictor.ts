import type { Label } from '../data/labels';
import type { MatrixLike } from '../data/matrix';
import type { SchemaEntry } from '../data/schema/field';
import type { TableLike } from '../data/schema/records';
import { Table } from '../data/table';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import { listOf, optional, text } from '../errors/check';
import { sumOf } from '../math/arithmetic';
import { coderOf } from '../method/autoencoder/apply';
import { type Learned, predictLearned } from '../method/predict/learned';
import type { Posterior } from '../method/predict/posterior';
import { predictTable } from '../method/predict/predict';
import { type Prediction, slicePrediction } from '../method/predict/prediction';
import { checkRun, type RunOptions } from '../plan/run';
import { FittedAutoencoder } from './autoencoder';
import { Batcher } from './batcher';
import type { Archive } from './file/archive';
import type { SavedFile } from './file/disk';
import { restoreLearned, restorePosterior, storeLearned, storePosterior } from './file/predictor';
import { loadModel, Model, type Saveable } from './file/saveable';

/** A predictor's shape and kernel. */
export interface PredictorSettings {
  /** The number of its points, and of the numbers in each. */
  size: number;
  dimensions: number;
  /** The kernel's lengthscale among the points. A predictor that was learned from rows scales its points so that this is 1. */
  lengthscale: number;
  /** The noise's variance over the signal's. It is 0 for a classifier that was learned from rows. */
  noise: number;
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
  /** Takes rows like the data's. */
  predict(x: MatrixLike | TableLike, options?: RunOptions): Promise<Gives>;
}

function settingsOf(rule: Learned | Posterior): PredictorSettings {
  const [size, dimensions] = ('model' in rule ? rule.model : rule).points.shape;
  if (!('model' in rule))
    return { size, dimensions, lengthscale: rule.lengthscale, noise: rule.noise };
  const variances = 'variances' in rule.head ? rule.head.variances : [0];
  return { size, dimensions, lengthscale: 1, noise: sumOf(variances) / variances.length };
}

/** The library's side of a `Predictor`. Its autoencoder knows the data's columns, and encodes for a Gaussian process. */
export class FittedPredictor extends Model implements Predictor {
  readonly settings: PredictorSettings;
  readonly notes: string[];
  declare readonly columns?: string[];
  declare readonly schema?: SchemaEntry[];
  readonly #autoencoder: FittedAutoencoder;
  readonly #rule: Learned | Posterior;
  readonly #notes: readonly string[];
  readonly #device: DeviceName;
  readonly #batcher = new Batcher<Prediction>((table, run) => {
    const rule = this.#rule;
    const [, outputs] = ('model' in rule ? rule.model : rule).coefficients.shape;
    return runJob(run, 16 * table.rows * (outputs + 1), async (stream) =>
      'model' in rule
        ? predictLearned(stream, rule, table)
        : predictTable(stream, rule, table, await coderOf(stream, this.#autoencoder.parts)),
    );
  }, slicePrediction);

  constructor(
    autoencoder: FittedAutoencoder,
    rule: Learned | Posterior,
    notes: readonly string[],
    device: DeviceName,
  ) {
    super('predictor');
    this.settings = settingsOf(rule);
    this.notes = [...notes];
    if (autoencoder.parts.columns) this.columns = [...autoencoder.parts.columns];
    if (autoencoder.schema) this.schema = structuredClone(autoencoder.schema);
    this.#autoencoder = autoencoder;
    this.#rule = rule;
    this.#notes = notes;
    this.#device = device;
  }

  /** Whether it was learned from rows, and has no latent space besides its own. */
  get isStandalone(): boolean {
    return 'model' in this.#rule && this.#autoencoder.parts.parameters.length === 0;
  }

  /** Its classes, if it predicts labels. */
  get classes(): readonly Label[] | undefined {
    const { head } = this.#rule;
    return 'classes' in head ? head.classes : undefined;
  }

  async predict(x: MatrixLike | TableLike, options?: RunOptions): Promise<Prediction> {
    const run = checkRun(options, this.#device);
    const rows = this.#autoencoder.rowsOf(x, run.signal);
    return this.#batcher.run(rows instanceof Table ? rows : await rows, run);
  }

  store(archive: Archive): void {
    this.#autoencoder.store(archive);
    archive.putValue('notes', this.#notes);
    if ('model' in this.#rule) storeLearned(archive, this.#rule);
    else storePosterior(archive, this.#rule);
  }

  static restore(archive: Archive, device: DeviceName): FittedPredictor {
    const autoencoder = FittedAutoencoder.restore(archive, device);
    const rule = archive.has('projection')
      ? restoreLearned(archive, autoencoder.parts.scaling.columns)
      : restorePosterior(archive, autoencoder.settings.dimensions);
    const notes = archive.value('notes', optional(listOf(text))) ?? autoencoder.notes;
    return new FittedPredictor(autoencoder, rule, notes, device);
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
