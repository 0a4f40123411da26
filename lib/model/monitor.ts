import { checkDataset, type Dataset, refuseWeights } from '../data/dataset';
import type { LazyMatrix } from '../data/lazy-matrix';
import { requireModelColumns } from '../data/matrix';
import { Problems } from '../data/schema/encoding/problems';
import type { SchemaEntry } from '../data/schema/field';
import { notesOnLayout } from '../data/schema/layout';
import { isTable, refuseLoneRecord, type TableLike } from '../data/schema/records';
import type { DeviceName } from '../device/addon';
import { runJob } from '../device/job';
import { Stream } from '../device/stream';
import { fields, flag } from '../errors/check';
import { badArgument } from '../errors/failure';
import { type FixedKernel } from '../math/kernel/kernel';
import { Random } from '../math/random';
import { Checker } from '../method/drift/checker';
import { type WatchedColumn } from '../method/drift/columns/bins';
import type { Change } from '../method/drift/columns/changes';
import type { Drift, MonitorParts } from '../method/drift/monitor';
import { checkBytes } from '../plan/memory';
import { checkTolerance } from '../plan/monitor';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import type { AutoencoderSettings } from '../plan/settings';
import { FittedAutoencoder } from './autoencoder';
import type { Archive } from './file/archive';
import { restoreMonitor, storeMonitor } from './file/monitor';
import { loadModel, Model, type Saveable, type SavedFile } from './file/saveable';
import { SlidingWatcher, type Watcher, type WatchOptions } from './watch/watcher';

/** What stands for a reference, and tells whether a batch is still like it. */
export interface Monitor extends Saveable {
  readonly settings: Pick<AutoencoderSettings, 'dimensions' | 'scaling' | 'seed'> & {
    size: number;
    latentKernel: FixedKernel;
    /** Another name for `latentKernel`. */
    kernel: FixedKernel;
    /** Whether a batch may be like a stretch of the reference, and not only like a random sample of it. */
    ordered: boolean;
  };
  /** A p-value is calibrated for batches of up to this many rows. A larger batch gets a cautious one. */
  readonly largestBatch: number;
  /** The names of the reference's columns, if it was a matrix that had any. */
  readonly columns?: string[];
  /** How each column was taken, if the reference was a table. */
  readonly schema?: SchemaEntry[];
  /** What you should know of how the reference was taken. */
  readonly notes: string[];
  /** Tests a batch of rows. Any labels or targets are passed over. */
  check(batch: Dataset | TableLike, options?: CheckOptions): Promise<Drift>;
  /** Makes what takes rows one at a time, and checks the latest of them every so often. */
  watch(options?: WatchOptions): Watcher;
}

/** The options of `check`. */
export interface CheckOptions extends RunOptions {
  /** A change that is not clearly bigger than this size does not count. By default, 0. */
  tolerance?: number;
  /** Whether to refuse a table that has an unreadable cell, rather than take that as a gap. */
  strict?: boolean;
}

const checkCheckOptions = fields({ tolerance: checkTolerance, strict: flag, ...runChecks });

/** What `check` gives, with the batch's counts in the bins of all that is watched. */
export type DriftWithCounts = Drift & { counts: Float64Array; watched: WatchedColumn[] };

/** The library's side of a `Monitor`. */
export class FittedMonitor extends Model<MonitorParts> implements Monitor {
  readonly settings: Monitor['settings'];
  readonly largestBatch: number;
  readonly notes: string[];
  readonly #autoencoder: FittedAutoencoder;
  #checker?: Checker;

  constructor(parts: MonitorParts, device: DeviceName) {
    // A table's numbers have a mark for every gap that could come, so their names are of no interest.
    const { layout, columns } = parts.autoencoder;
    super('monitor', parts, device, layout ? { layout } : { columns });
    const autoencoder = new FittedAutoencoder(parts.autoencoder, device);
    const { dimensions, scaling, seed } = autoencoder.settings;
    this.settings = {
      size: parts.weights.length,
      dimensions,
      latentKernel: structuredClone(parts.kernel),
      kernel: structuredClone(parts.kernel),
      scaling,
      seed,
      ordered: !!parts.stretches,
    };
    this.largestBatch = parts.largestBatch;
    this.notes = [...notesOnLayout(autoencoder.layout), ...parts.notes];
    this.#autoencoder = autoencoder;
  }

  get autoencoder(): FittedAutoencoder {
    return this.#autoencoder;
  }

  /** What checks its batches, which is made when it is first needed. */
  async checker(stream: Stream): Promise<Checker> {
    return (this.#checker ??= await Checker.of(stream, this.parts, this.#autoencoder.layout));
  }

  async check(batch: Dataset | TableLike, options?: CheckOptions): Promise<Drift> {
    const { pValue, mmd, columns, rows, examples, problems } = await this.examine(batch, options);
    return { pValue, mmd, columns, rows, examples, problems };
  }

  /** `check`, of a batch that may have had some problems already. */
  async examine(
    batch: Dataset | TableLike,
    options?: CheckOptions,
    problems = new Problems(),
  ): Promise<DriftWithCounts> {
    const { tolerance = 0, strict = false, ...given } = checkCheckOptions(options, 'options');
    const run = planRun(given, this.device);
    const matrix = isTable(batch)
      ? await this.#autoencoder.rowsOf(batch, { problems, strict, signal: run.signal })
      : this.#pointsOf(batch);
    return runJob(run, checkBytes(matrix, this.parts), async (stream) => {
      const checker = await this.checker(stream);
      const counted = await checker.count(
        stream,
        matrix,
        problems,
        new Random(this.settings.seed, `check ${matrix.rows}`),
      );
      const result = checker.judge(counted, counted.rising);
      const changes: Change[] = [];
      await stream.forEach(checker.watched.length, 16 * counted.kept.places.length, (j) =>
        changes.push(checker.changeAt(counted, j)),
      );
      return {
        ...checker.conclude(counted, result, changes, tolerance),
        examples: await checker.examplesOf(stream, counted, result),
        problems: problems.list,
        counts: counted.counts,
        watched: checker.watched,
      };
    });
  }

  watch(options?: WatchOptions): Watcher {
    return new SlidingWatcher(this, options);
  }

  #pointsOf(batch: Dataset): LazyMatrix {
    refuseLoneRecord(batch, this.#autoencoder.layout.fields, 'batch');
    const input = checkDataset(batch, 'batch');
    if (this.schema && input.points.columns !== this.parts.autoencoder.scaling.columns)
      throw badArgument('this monitor was fitted to a table, so batch must be records too');
    refuseWeights(input);
    return requireModelColumns(this.parts.autoencoder, input.points, input.columns);
  }

  store(archive: Archive): void {
    this.#autoencoder.store(archive);
    storeMonitor(archive, this.parts);
  }

  static restore(archive: Archive, device: DeviceName): FittedMonitor {
    return new FittedMonitor(
      restoreMonitor(archive, FittedAutoencoder.restore(archive, device)),
      device,
    );
  }
}

/** Opens what a monitor's `save` or `toBytes` wrote. */
export function loadMonitor(source: SavedFile, options?: RunOptions): Promise<Monitor> {
  return loadModel('monitor', source, options, FittedMonitor);
}
