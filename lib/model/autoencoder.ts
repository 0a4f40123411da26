import { LazyMatrix } from '../data/lazy-matrix';
import { type MatrixLike, readMatrix, requireColumns, requireModelColumns } from '../data/matrix';
import { meansOf } from '../data/scaling';
import { encodePoints, type Encoding } from '../data/schema/encoding/dataset';
import { type Layout, type SchemaEntry } from '../data/schema/field';
import { layoutOfMatrix } from '../data/schema/plain';
import { checkTable, isTable, refuseLoneRecord, type TableLike } from '../data/schema/records';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import { arrayOf, type DType, type Matrix, type MatrixOf, sliceRows } from '../device/tensor';
import { fields, oneOf } from '../errors/check';
import { decodeRows, encoderOf } from '../method/autoencoder/apply';
import { checkRun, planRun, runChecks, type RunOptions } from '../plan/run';
import { type AutoencoderParts, type AutoencoderSettings } from '../plan/settings';
import { Batcher } from './batcher';
import type { Archive } from './file/archive';
import { restoreAutoencoder, storeAutoencoder } from './file/autoencoder';
import { loadModel, Model, type Saveable, type SavedFile } from './file/saveable';

/** The options of `decode`. */
export interface DecodeOptions<Type extends DType = DType> extends RunOptions {
  /** The type of the result: `'float32'` by default. */
  dtype?: Type;
}

/** A fitted map between the caller's rows and a latent space, with its scaling. */
export interface Autoencoder extends Saveable {
  readonly settings: AutoencoderSettings;
  /** The loss at each step. */
  readonly history: { autoencoder: number[] };
  /** The names of the data's columns, if it had any. */
  readonly columns?: string[];
  /** What looked wrong with the data's columns, and what to change. */
  readonly notes: string[];
  /** How each column was taken, if the data was a table. */
  readonly schema?: SchemaEntry[];
  /** Maps rows like the data's to the latent space. */
  encode(x: MatrixLike | TableLike, options?: RunOptions): Promise<Matrix>;
  /** Maps latent points back to the data's columns and units. */
  decode<Type extends DType = 'float32'>(
    z: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>>;
}

const checkDecodeOptions = fields({ dtype: oneOf('float32', 'float64'), ...runChecks });

/** The library's side of an `Autoencoder`. */
export class FittedAutoencoder extends Model<AutoencoderParts> implements Autoencoder {
  readonly settings: AutoencoderSettings;
  readonly history: { autoencoder: number[] };
  readonly notes: string[];
  #layout?: Layout;
  readonly #encoder: Batcher<Matrix>;

  constructor(parts: AutoencoderParts, device: DeviceName) {
    super('autoencoder', parts, device, parts);
    this.settings = structuredClone(parts.settings);
    this.history = { autoencoder: parts.losses };
    this.notes = [...parts.notes];
    this.#encoder = new Batcher(encoderOf(parts), sliceRows);
  }

  /** How it takes a table. One that was fitted to a matrix goes by its columns' names. */
  get layout(): Layout {
    const { layout, scaling, columns } = this.parts;
    return (this.#layout ??= layout ?? layoutOfMatrix(meansOf(scaling), columns));
  }

  /** Checks some rows like the data's. Those of a matrix are at hand at once. */
  rowsOf(x: MatrixLike | TableLike, encoding: Encoding): LazyMatrix | Promise<LazyMatrix> {
    if (!isTable(x) && this.parts.columns) refuseLoneRecord(x, this.layout.fields, 'x');
    if (!isTable(x)) return requireModelColumns(this.parts, readMatrix(x, 'x'));
    return this.#encoded(x, encoding);
  }

  async #encoded(x: TableLike, encoding: Encoding): Promise<LazyMatrix> {
    return LazyMatrix.of(
      'x',
      await encodePoints(this.layout, await checkTable(x, 'the table', encoding.signal), encoding),
    );
  }

  async encode(x: MatrixLike | TableLike, options?: RunOptions): Promise<Matrix> {
    const run = checkRun(options, this.device);
    const rows = this.rowsOf(x, { signal: run.signal });
    return this.#encoder.run(rows instanceof LazyMatrix ? rows : await rows, run);
  }

  async decode<Type extends DType = 'float32'>(
    z: MatrixLike,
    options?: DecodeOptions<Type>,
  ): Promise<MatrixOf<Type>> {
    const { settings, scaling } = this.parts;
    const { dtype = 'float32', ...run } = checkDecodeOptions(options, 'options');
    const matrix = requireColumns(readMatrix(z, 'z'), settings.dimensions, 'the latent space');
    const bytes = matrix.rows * scaling.columns * arrayOf[dtype].BYTES_PER_ELEMENT;
    return runJob(planRun(run, this.device), bytes, (stream) =>
      decodeRows(stream, this.parts, matrix, dtype as Type),
    );
  }

  store(archive: Archive): void {
    storeAutoencoder(archive, this.parts);
  }

  static restore(archive: Archive, device: DeviceName): FittedAutoencoder {
    return new FittedAutoencoder(restoreAutoencoder(archive), device);
  }
}

/** Opens what an autoencoder's `save` or `toBytes` wrote. */
export function loadAutoencoder(source: SavedFile, options?: RunOptions): Promise<Autoencoder> {
  return loadModel('autoencoder', source, options, FittedAutoencoder);
}
