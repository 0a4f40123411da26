import { arrange, labelledPart } from '../data/arrange';
import type { Dataset } from '../data/dataset';
import { type Label } from '../data/labels';
import type { MatrixLike } from '../data/matrix';
import { decodeSet, recordsOf, widened } from '../data/schema/encoding/decode';
import type { Layout, SchemaEntry, Value } from '../data/schema/field';
import { isTable, type TableLike } from '../data/schema/records';
import { asInput, type SmallSet } from '../data/small-set';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import type { DType, Matrix, MatrixOf } from '../device/tensor';
import { type Check, fields, numberThat, whole } from '../errors/check';
import { badArgument, invalid } from '../errors/failure';
import { limits } from '../errors/limits';
import { type Evaluation, score } from '../method/evaluate/scores';
import type { Prediction } from '../method/predict/prediction';
import type { CompressionParts } from '../method/source';
import { checkEvaluateOptions, type EvaluateOptions, probesFor } from '../plan/evaluation';
import { evaluationBytes } from '../plan/memory';
import { checkRun, planRun, runChecks, type RunOptions } from '../plan/run';
import { type Settings } from '../plan/settings';
import { combine, partOfRows, partOfSet } from '../source/combine';
import { type Autoencoder, type DecodeOptions, FittedAutoencoder } from './autoencoder';
import type { Archive } from './file/archive';
import { restoreCompression, storeCompression } from './file/compression';
import { loadModel, Model, type Saveable, type SavedFile } from './file/saveable';
import { checkAgainstLayout, requireLikeSet } from './matching';

/** The options of `update`. */
export interface UpdateOptions extends RunOptions {
  /** The new rows' part of the result, above 0 and at most 1. By default, every row so far counts alike. */
  share?: number;
  /** The number of points. By default, it stays as it is. */
  size?: number;
}

/** A small weighted set in a latent space, with the maps to and from that space. Its predictor `Gives`. */
export interface Compression<Gives extends Prediction = Prediction>
  extends Readonly<SmallSet>, Saveable {
  readonly settings: Settings;
  /** The loss at each step of each stage. */
  readonly history: { autoencoder: number[]; points: number[] };
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** How each column was taken, if the data was a table. */
  readonly schema?: SchemaEntry[];
  /** What you should know of this result, and what to change. Empty if all is well. */
  readonly notes: string[];
  /** Stage 1's result, which other calls of `compress` can share. */
  readonly autoencoder: Autoencoder;
  /** Maps rows like the data's to the space of `points`. */
  encode(x: MatrixLike | TableLike, options?: RunOptions): Promise<Matrix>;
  /** Maps latent points, by default `points`, back to the data's columns and units. */
  decode<Type extends DType = 'float32'>(
    z?: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>>;
  /** The decoded set as valid records, with their responses. Give the type of a `Row` that has lists or nested fields. */
  toRecords<Row extends object = Record<string, Value>>(options?: RunOptions): Promise<Row[]>;
  /** Measures how well the set stands for some data, in time linear in its rows. */
  evaluate(data: Dataset | TableLike, options?: EvaluateOptions): Promise<Evaluation>;
  /** A new set that also stands for some more rows, in the same latent space. The old rows are not needed. */
  update(rows: Dataset | TableLike, options?: UpdateOptions): Promise<Compression<Gives>>;
}

const checkUpdateOptions = fields({
  share: numberThat('a number above 0 and at most 1', (x) => x > 0 && x <= 1),
  size: whole(1, limits.size),
  ...runChecks,
});

/** The error for a set whose part of a new one is not known. */
export function errorOfUnknownMass(name: string, option: string): Error {
  return badArgument(
    `${name} does not know how many rows it stands for, as a file of version 1 did not save that; give ${option}`,
  );
}

/** The library's side of a `Compression`. */
export class FittedCompression extends Model<CompressionParts> implements Compression {
  declare readonly points: Matrix;
  declare readonly weights: Float64Array;
  declare readonly labels?: Label[];
  declare readonly targets?: Matrix<Float64Array>;
  declare readonly indices?: number[];
  declare readonly notes: string[];
  declare readonly settings: Settings;
  declare readonly history: { autoencoder: number[]; points: number[] };
  readonly #autoencoder: FittedAutoencoder;

  constructor(
    parts: CompressionParts,
    device: DeviceName,
    autoencoder = new FittedAutoencoder(parts.autoencoder, device),
  ) {
    super('compression', parts, device, parts.autoencoder);
    this.#autoencoder = autoencoder;
    Object.assign(this, parts.set);
    this.notes = [...parts.autoencoder.notes, ...parts.notes];
    this.settings = structuredClone(parts.settings);
    this.history = { autoencoder: parts.autoencoder.losses, points: parts.losses };
  }

  get autoencoder(): FittedAutoencoder {
    return this.#autoencoder;
  }

  /** The layout by which its points are decoded. */
  get layout(): Layout {
    return widened(this.#autoencoder.layout, this.parts.extremes);
  }

  encode(x: MatrixLike | TableLike, options?: RunOptions): Promise<Matrix> {
    return this.autoencoder.encode(x, options);
  }

  decode<Type extends DType = 'float32'>(
    z: MatrixLike = this.points,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>> {
    return this.autoencoder.decode(z, options);
  }

  async toRecords<Row extends object>(options?: RunOptions): Promise<Row[]> {
    const decoded = await this.decode(undefined, {
      ...checkRun(options, this.device),
      dtype: 'float64',
    });
    const { layout } = this;
    return (await recordsOf(layout, await decodeSet(layout, decoded, this.parts.set))) as Row[];
  }

  async evaluate(data: Dataset | TableLike, options?: EvaluateOptions): Promise<Evaluation> {
    const checked = checkEvaluateOptions(options, 'options');
    const input = await checkAgainstLayout(this.#autoencoder.layout, data, 'data', checked);
    requireLikeSet(this.parts, input, 'data', 'optional');
    // The set's responses are left out if the data has none.
    const { points, weights, ...responses } = asInput(this.parts.set);
    const small = { points, weights, ...((input.labels ?? input.targets) && responses) };
    const probes = probesFor(input.points.rows, checked);
    const bytes = evaluationBytes(input, this.parts.settings, probes);
    return runJob(planRun(checked, this.device), bytes, async (stream) => {
      const [all, set] = await arrange(stream, [input, small]);
      return score(stream, this.parts, labelledPart(all), set, probes);
    });
  }

  async update(rows: Dataset | TableLike, options?: UpdateOptions): Promise<Compression> {
    const { share, size, ...given } = checkUpdateOptions(options, 'options');
    const [parts, run] = [this.parts, planRun(given, this.device)];
    const { mass, settings } = parts;
    if (mass === undefined && share === undefined)
      throw errorOfUnknownMass('this set', "the new rows' share");
    const notes: string[] = [];
    const input = await checkAgainstLayout(this.#autoencoder.layout, rows, 'rows', run, notes);
    // A record that lacks its response is unlabelled.
    requireLikeSet(parts, input, 'rows', isTable(rows) ? 'optional' : 'required');
    const fresh = await partOfRows(run, parts, input);
    // After a given share, the old rows count for as much as leaves the new ones their own weights.
    const old = share === undefined ? (mass ?? 0) : (fresh.mass * (1 - share)) / share;
    const asked = {
      parts: [partOfSet(parts), fresh],
      shares: [old, fresh.mass],
      mass: old + fresh.mass,
      size,
      usualSize: settings.size,
    };
    const combined = await combine(run, parts, asked);
    return new FittedCompression(
      { ...combined, notes: [...notes, ...fresh.notes] },
      run.device,
      this.#autoencoder,
    );
  }

  store(archive: Archive): void {
    storeCompression(archive, this.parts);
  }

  static restore(archive: Archive, device: DeviceName): FittedCompression {
    return new FittedCompression(restoreCompression(archive), device);
  }
}

/** Opens what a compression's `save` or `toBytes` wrote. */
export function load<Gives extends Prediction = Prediction>(
  source: SavedFile,
  options?: RunOptions,
): Promise<Compression<Gives>> {
  return loadModel('compression', source, options, FittedCompression);
}

/** A `Compression` that the library made. */
export const checkCompression: Check<FittedCompression> = (value, name) => {
  if (value instanceof FittedCompression) return value;
  throw invalid(name, 'the result of compress or load', value);
};
