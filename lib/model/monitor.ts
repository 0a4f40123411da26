import { checkDataset, type Dataset, refuseWeights } from '../data/dataset';
import { requireModelColumns } from '../data/matrix';
import type { SchemaEntry } from '../data/schema/field';
import { notesOnLayout } from '../data/schema/layout';
import { isTable, refuseLoneRecord, type TableLike } from '../data/schema/records';
import type { Table } from '../data/table';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import { listOf, nonNegative, numberThat, positive, record, whole } from '../errors/check';
import { badArgument } from '../errors/failure';
import { limits } from '../errors/limits';
import { sumOf } from '../math/arithmetic';
import { checkFixedKernel, type FixedKernel } from '../math/kernel/kernel';
import { EDGES, watchedIn } from '../method/drift/bins';
import { Checker, type Drift, type MonitorParts } from '../method/drift/monitor';
import { MOST_POINTS } from '../plan/monitor';
import { checkRun, type RunOptions } from '../plan/run';
import type { AutoencoderSettings } from '../plan/settings';
import { FittedAutoencoder } from './autoencoder';
import type { Archive } from './file/archive';
import type { SavedFile } from './file/disk';
import { corrupt } from './file/safetensors';
import { loadModel, Model, type Saveable } from './file/saveable';

/** What stands for a reference, and tells whether a batch is still like it. */
export interface Monitor extends Saveable {
  readonly settings: Pick<AutoencoderSettings, 'dimensions' | 'scaling' | 'seed'> & {
    size: number;
    kernel: FixedKernel;
  };
  /** A p-value is calibrated for batches of up to this many rows. A larger batch gets a cautious one. */
  readonly largestBatch: number;
  /** The names of the reference's columns, if it was a matrix that had any. */
  readonly columns?: string[];
  /** How each column was taken, if the reference was a table. */
  readonly schema?: SchemaEntry[];
  /** What you should know of how the reference was taken. */
  readonly notes: string[];
  /** Tests a batch of independent rows. Any labels or targets are passed over. */
  check(batch: Dataset | TableLike, options?: RunOptions): Promise<Drift>;
}

const checkGamma = record({ mean: nonNegative, variance: nonNegative });

const checkStored = record({
  kernel: checkFixedKernel,
  bandwidth: positive,
  largestBatch: whole(1, limits.rows),
  usual: listOf(
    record({
      rows: whole(1, limits.rows),
      latent: checkGamma,
      total: checkGamma,
      quantiles: listOf(numberThat('a finite number', Number.isFinite), 1),
      tail: positive,
    }),
    1,
  ),
});

/** The library's side of a `Monitor`. */
export class FittedMonitor extends Model implements Monitor {
  readonly settings: Monitor['settings'];
  readonly largestBatch: number;
  readonly notes: string[];
  declare readonly columns?: string[];
  declare readonly schema?: SchemaEntry[];
  readonly #parts: MonitorParts;
  readonly #autoencoder: FittedAutoencoder;
  readonly #device: DeviceName;
  readonly #checker: Checker;

  constructor(parts: MonitorParts, device: DeviceName) {
    super('monitor');
    const autoencoder = new FittedAutoencoder(parts.autoencoder, device);
    const { dimensions, scaling, seed } = autoencoder.settings;
    this.settings = {
      size: parts.weights.length,
      dimensions,
      kernel: structuredClone(parts.kernel),
      scaling,
      seed,
    };
    this.largestBatch = parts.largestBatch;
    this.notes = notesOnLayout(autoencoder.layout);
    if (autoencoder.schema) this.schema = structuredClone(autoencoder.schema);
    else if (autoencoder.columns) this.columns = [...autoencoder.columns];
    this.#parts = parts;
    this.#autoencoder = autoencoder;
    this.#device = device;
    this.#checker = new Checker(parts, autoencoder.layout);
  }

  get parts(): MonitorParts {
    return this.#parts;
  }

  get autoencoder(): FittedAutoencoder {
    return this.#autoencoder;
  }

  async check(batch: Dataset | TableLike, options?: RunOptions): Promise<Drift> {
    const { pValue, mmd, columns, rows } = await this.examine(batch, options);
    return { pValue, mmd, columns, rows };
  }

  /** `check`, with the batch's counts in the columns' bins. */
  async examine(batch: Dataset | TableLike, options?: RunOptions): ReturnType<Checker['check']> {
    const run = checkRun(options, this.#device);
    const table = isTable(batch)
      ? await this.#autoencoder.rowsOf(batch, { signal: run.signal })
      : this.#pointsOf(batch);
    return runJob(run, 8 * table.rows, (stream) => this.#checker.check(stream, table));
  }

  #pointsOf(batch: Dataset): Table {
    refuseLoneRecord(batch, this.#autoencoder.layout.fields, 'batch');
    const input = checkDataset(batch, 'batch');
    if (this.schema && input.points.columns !== this.#parts.autoencoder.scaling.columns)
      throw badArgument('this monitor was fitted to a table, so batch must be records too');
    refuseWeights(input);
    return requireModelColumns(this.#parts.autoencoder, input.points, input.columns);
  }

  store(archive: Archive): void {
    const { points, weights, mean, edges, counts, kernel, bandwidth, largestBatch, usual } =
      this.#parts;
    this.#autoencoder.store(archive);
    archive.putValue('monitor', { kernel, bandwidth, largestBatch, usual });
    archive.putMatrix('points', points);
    archive.putList('weights', weights);
    archive.putList('mean', mean);
    archive.putMatrix('edges', edges);
    archive.putList('counts', counts);
  }

  static restore(archive: Archive, device: DeviceName): FittedMonitor {
    const { parts: autoencoder, layout, settings } = FittedAutoencoder.restore(archive, device);
    const stored = archive.value('monitor', checkStored);
    const points = archive.matrix('points', Float32Array, undefined, settings.dimensions);
    const [[size], columns] = [points.shape, watchedIn(layout)];
    const counts = archive.list('counts', sumOf(columns.map(({ bins }) => bins)));
    const ascending = stored.usual.every(({ rows }, i, all) =>
      i > 0 ? rows > all[i - 1].rows : rows === 1,
    );
    if (size > MOST_POINTS || !ascending || counts.some((count) => count < 0))
      throw corrupt('its parts disagree');
    const [weights, mean] = ['weights', 'mean'].map((name) => archive.list(name, size));
    const edges = archive.matrix('edges', Float64Array, columns.length, EDGES);
    return new FittedMonitor(
      { ...stored, autoencoder, points, weights, mean, edges, counts },
      device,
    );
  }
}

/** Opens what a monitor's `save` or `toBytes` wrote. */
export function loadMonitor(source: SavedFile, options?: RunOptions): Promise<Monitor> {
  return loadModel('monitor', source, options, FittedMonitor);
}
