import { checkLabel, type Label } from '../data/labels';
import { type MatrixLike, readMatrix, requireModelColumns } from '../data/matrix';
import type { Table } from '../data/table';
import { chunkRows, forEachChunk } from '../data/transfer';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import { Resident } from '../device/resident';
import type { Stream } from '../device/stream';
import type { Matrix, Tensor } from '../device/tensor';
import { listOf, nonNegative, optional, positive, record } from '../errors/check';
import { coderOf } from '../method/autoencoder/apply';
import { softmax } from '../method/predict/calibrate';
import type { Classifier, Posterior, Regressor } from '../method/predict/posterior';
import { explainedBy, kernelAt, widen } from '../method/predict/ridge';
import { checkRun, type RunOptions } from '../plan/run';
import { FittedAutoencoder } from './autoencoder';
import type { Archive } from './file/archive';
import type { SavedFile } from './file/disk';
import { loadModel, Model, type Saveable } from './file/saveable';

/** What a predictor says of rows, if its set had labels. */
export interface ClassPrediction {
  /** The likeliest class of each row. */
  labels: Label[];
  /** A row for each row, and a column for each of `classes`. */
  probabilities: Matrix<Float64Array>;
  classes: Label[];
  mean?: undefined;
  variance?: undefined;
}

/** What a predictor says of rows, if its set had targets: in the caller's units, a column for each. */
export interface TargetPrediction {
  mean: Matrix<Float64Array>;
  /** Of a new observation, so it includes the noise. */
  variance: Matrix<Float64Array>;
  labels?: undefined;
  probabilities?: undefined;
  classes?: undefined;
}

/** What `predict` gives. */
export type Prediction = ClassPrediction | TargetPrediction;

/** A Gaussian process on a compressed set, behind the set's encoder. */
export interface Predictor extends Saveable {
  /** The Gaussian kernel's lengthscale in the latent space, and the noise's variance over the signal's. */
  readonly settings: { lengthscale: number; noise: number };
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** Takes rows like the data's. */
  predict(x: MatrixLike, options?: RunOptions): Promise<Prediction>;
}

const checkStored = record({
  lengthscale: positive,
  noise: positive,
  classifier: optional(record({ classes: listOf(checkLabel, 1), sharpness: positive })),
});

/** The library's side of a `Predictor`. */
export class FittedPredictor extends Model implements Predictor {
  readonly settings: { lengthscale: number; noise: number };
  declare readonly columns?: string[];
  readonly #autoencoder: FittedAutoencoder;
  readonly #posterior: Posterior;
  readonly #device: DeviceName;
  readonly #resident: Resident;

  constructor(autoencoder: FittedAutoencoder, posterior: Posterior, device: DeviceName) {
    super('predictor');
    const { lengthscale, noise, points, gains, coefficients, scaling, head } = posterior;
    this.settings = { lengthscale, noise };
    if (autoencoder.parts.columns) this.columns = [...autoencoder.parts.columns];
    this.#autoencoder = autoencoder;
    this.#posterior = posterior;
    this.#device = device;
    this.#resident = new Resident([
      points,
      gains,
      coefficients,
      scaling.inverse,
      ...('whitener' in head ? [head.whitener] : []),
    ]);
  }

  async predict(x: MatrixLike, options?: RunOptions): Promise<Prediction> {
    const run = checkRun(options, this.#device);
    const table = requireModelColumns(this.#autoencoder.parts, readMatrix(x, 'x'));
    const bytes = 16 * table.rows * (this.#posterior.scaling.columns + 1);
    return runJob(run, bytes, (stream) => this.#predictTable(stream, table));
  }

  async #predictTable(stream: Stream, table: Table): Promise<Prediction> {
    const { lengthscale, head, scaling } = this.#posterior;
    const { encodeRaw, width } = await coderOf(stream, this.#autoencoder.parts);
    const [points, gains, coefficients, unscale, whitener] = await this.#resident.on(stream);
    const outputs = scaling.columns;
    const mean: Matrix<Float64Array> = {
      data: new Float64Array(table.rows * outputs),
      shape: [table.rows, outputs],
    };
    const explained = new Float32Array('whitener' in head ? table.rows : 0);

    const most = chunkRows(Math.max(width, points.rows, outputs));
    const predictChunk = async (chunk: Tensor, first: number) => {
      const end = first + chunk.rows;
      const k = widen(stream, kernelAt(stream, { lengthscale, points, gains }, encodeRaw(chunk)));
      const scaled = stream.gemm(k, coefficients);
      stream.rescale(scaled, unscale, scaled);
      const reads = [stream.readFinite(scaled, mean.data.subarray(first * outputs, end * outputs))];
      if ('whitener' in head)
        reads.push(
          stream.readFinite(explainedBy(stream, whitener, k), explained.subarray(first, end)),
        );
      await Promise.all(reads);
    };
    await forEachChunk(stream, table, predictChunk, most);
    return 'whitener' in head
      ? this.#regress(stream, head, mean, explained)
      : classify(stream, head, mean);
  }

  async #regress(
    stream: Stream,
    { amplitudes }: Regressor,
    mean: Matrix<Float64Array>,
    explained: Float32Array,
  ): Promise<Prediction> {
    const { noise, scaling } = this.#posterior;
    const [rows, outputs] = mean.shape;
    const heights = amplitudes.map(
      (amplitude, j) => amplitude * scaling.inverse.data[outputs + j] ** 2,
    );
    const data = new Float64Array(rows * outputs);
    await stream.forEach(rows, outputs, (row) => {
      for (let j = 0; j < outputs; j++)
        data[row * outputs + j] = heights[j] * (Math.max(1 - explained[row], 0) + noise);
    });
    return { mean, variance: { data, shape: [rows, outputs] } };
  }

  store(archive: Archive): void {
    const { lengthscale, noise, points, gains, coefficients, scaling, head } = this.#posterior;
    this.#autoencoder.store(archive);
    archive.putValue('predictor', {
      lengthscale,
      noise,
      classifier: 'classes' in head ? head : undefined,
    });
    archive.putMatrix('points', points);
    archive.putMatrix('gains', gains);
    archive.putMatrix('coefficients', coefficients);
    archive.putMatrix('targetScaling', scaling.table);
    if ('classes' in head) return;
    archive.putMatrix('whitener', head.whitener);
    archive.putValue('amplitudes', head.amplitudes);
  }

  static restore(archive: Archive, device: DeviceName): FittedPredictor {
    const autoencoder = FittedAutoencoder.restore(archive, device);
    const { classifier, ...hyper } = archive.value('predictor', checkStored);
    const { dimensions } = autoencoder.settings;
    const points = archive.matrix('points', Float32Array, undefined, dimensions);
    const [size] = points.shape;
    const gains = archive.matrix('gains', Float32Array, 1, dimensions);
    const scaling = archive.scaling('targetScaling', classifier?.classes.length);
    const coefficients = archive.matrix('coefficients', Float64Array, size, scaling.columns);
    const head = classifier ?? {
      whitener: archive.matrix('whitener', Float64Array, size, size),
      amplitudes: archive.value(
        'amplitudes',
        listOf(nonNegative, scaling.columns, scaling.columns),
      ),
    };
    const posterior = { ...hyper, points, gains, coefficients, scaling, head };
    return new FittedPredictor(autoencoder, posterior, device);
  }
}

async function classify(
  stream: Stream,
  { classes, sharpness }: Classifier,
  scores: Matrix<Float64Array>,
): Promise<Prediction> {
  const labels: Label[] = [];
  await stream.forEach(scores.shape[0], 8 * classes.length, (row) => {
    const own = softmax(
      scores.data.subarray(row * classes.length, (row + 1) * classes.length),
      sharpness,
    );
    labels.push(classes[own.reduce((best, p, c) => (p > own[best] ? c : best), 0)]);
  });
  return { labels, probabilities: scores, classes: [...classes] };
}

/** Opens what a predictor's `save` or `toBytes` wrote. */
export function loadPredictor(source: SavedFile, options?: RunOptions): Promise<Predictor> {
  return loadModel('predictor', source, options, FittedPredictor);
}
