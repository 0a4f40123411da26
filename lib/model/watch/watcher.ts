import { Problems } from '../../data/schema/encoding/problems';
import type { DeviceName } from '../../device/addon';
import { yieldToEventLoop } from '../../device/event-loop';
import { host } from '../../device/host';
import { runJob } from '../../device/job';
import type { Stream } from '../../device/stream';
import { fields, listener, numberThat, whole } from '../../errors/check';
import { Random } from '../../math/random';
import type { Checker, CountedBatch, TestResult } from '../../method/drift/checker';
import { joinCounts, totalsOf } from '../../method/drift/counts';
import type { Drift, MonitorParts } from '../../method/drift/monitor';
import { checkBytes } from '../../plan/memory';
import { checkTolerance } from '../../plan/monitor';
import type { FittedAutoencoder } from '../autoencoder';
import { Episode } from './episode';
import { metricsOf } from './metrics';
import { copyOfRow, matrixOfRows } from './rows';

/** The options of `watch`. */
export interface WatchOptions {
  /** How many of the latest rows each check covers: 500 by default. They are checked after each tenth of that. */
  window?: number;
  /** How many unchanged rows should pass, on average, between false alarms: a million by default. */
  rowsPerFalseAlarm?: number;
  /** As for `check`. */
  tolerance?: number;
  /** Called once for each change. */
  onAlarm?: (drift: Drift) => unknown;
}

/** What checks a sliding window of rows. */
export interface Watcher {
  /** Takes a copy of one record, or one row of numbers, and returns at once. It never throws. */
  observe(row: object): void;
  /** Waits for any check that is due. */
  flush(): Promise<void>;
  /** The latest check's result. Its positions are within that check's window. */
  readonly last: Drift | undefined;
  /** Its figures, in Prometheus's text format. */
  metrics(): string;
}

/** What a watcher needs of its monitor. */
export interface WatchedMonitor {
  parts: MonitorParts;
  autoencoder: FittedAutoencoder;
  device: DeviceName;
  checker(stream: Stream): Promise<Checker>;
}

const checkOptions = fields({
  window: whole(1, 100_000),
  rowsPerFalseAlarm: numberThat('a finite number from 1 up', (x) => x >= 1 && x < Infinity),
  tolerance: checkTolerance,
  onAlarm: listener,
});

/** A window is so many steps. Rows of about so many numbers may wait, or two windows if that is more. */
const [STEPS, WAITING_CELLS] = [10, 2 ** 19];

type Step = CountedBatch & { problems: Problems };

function describe(
  checker: Checker,
  batch: CountedBatch,
  result: TestResult,
  steps: Step[],
  tolerance: number,
): Drift {
  const changes = checker.watched.map((_, j) => checker.changeAt(batch, j));
  const problems = Problems.joined(steps.map((step) => [step.problems, step.rows])).list;
  return { ...checker.conclude(batch, result, changes, tolerance), examples: [], problems };
}

/** The library's side of a `Watcher`. Each step's rows are counted once, and a check adds up the counts of the latest steps. */
export class SlidingWatcher implements Watcher {
  readonly #monitor: WatchedMonitor;
  readonly #options: ReturnType<typeof checkOptions>;
  readonly #stepRows: number;
  readonly #stepCount: number;
  readonly #mostWaiting: number;
  readonly #episode: Episode;
  readonly #random: Random;
  readonly #tallies = { rows: 0, checks: 0, skipped: 0, alarms: 0 };
  #filling: unknown[] = [];
  #waiting: unknown[][] = [];
  #steps: Step[] = [];
  #working?: Promise<void>;
  #failure?: { error: unknown };
  #last?: () => Drift;

  constructor(monitor: WatchedMonitor, options?: WatchOptions) {
    this.#options = checkOptions(options, 'options');
    const { window = 500, rowsPerFalseAlarm = 1e6 } = this.#options;
    const { scaling, settings } = monitor.parts.autoencoder;
    this.#monitor = monitor;
    this.#stepRows = Math.ceil(window / STEPS);
    this.#stepCount = Math.round(window / this.#stepRows);
    this.#mostWaiting = Math.max(
      2 * this.#stepCount,
      Math.floor(WAITING_CELLS / scaling.columns / this.#stepRows),
    );
    this.#episode = new Episode(Math.min(this.#stepRows / rowsPerFalseAlarm, 1), this.#stepCount);
    this.#random = new Random(settings.seed, 'watch');
  }

  get last(): Drift | undefined {
    return this.#last?.();
  }

  observe(row: object): void {
    this.#tallies.rows++;
    if (this.#filling.push(copyOfRow(row)) < this.#stepRows) return;
    this.#waiting.push(this.#filling);
    this.#filling = [];
    // The oldest rows give way, since it is the latest that matter.
    if (this.#waiting.length > this.#mostWaiting) {
      this.#waiting.shift();
      this.#tallies.skipped++;
    }
    this.#working ??= this.#work();
  }

  async flush(): Promise<void> {
    await this.#working;
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) throw failure.error;
  }

  metrics(): string {
    return metricsOf({ ...this.#tallies, isRinging: this.#episode.isOn }, this.last);
  }

  // Nothing may be waiting for the result, so a failure is also a warning.
  #fail(error: unknown): void {
    if (!this.#failure) host.warn(error instanceof Error ? error : String(error));
    this.#failure ??= { error };
  }

  async #work(): Promise<void> {
    const { device, parts } = this.#monitor;
    await yieldToEventLoop(0);
    for (let rows; (rows = this.#waiting.shift());) {
      await yieldToEventLoop();
      try {
        const problems = new Problems();
        const matrix = await matrixOfRows(this.#monitor.autoencoder, rows, problems);
        await runJob({ device }, checkBytes(matrix, parts), async (stream) => {
          const checker = await this.#monitor.checker(stream);
          const step = {
            ...(await checker.count(stream, matrix, problems, this.#random)),
            problems,
          };
          this.#steps = [...this.#steps, step].slice(-this.#stepCount);
          await this.#check(stream, checker, this.#steps);
        });
      } catch (error) {
        this.#tallies.skipped++;
        this.#fail(error);
      }
    }
    this.#working = undefined;
  }

  // Most checks are quiet, and no one asks about them. So all but the test itself waits until it is wanted.
  async #check(stream: Stream, checker: Checker, steps: Step[]): Promise<void> {
    const { tolerance = 0, onAlarm } = this.#options;
    const rising = steps[0].rising.filter((column) =>
      steps.every((step) => step.rising.includes(column)),
    );
    const result = checker.judge(totalsOf(steps), rising);
    let [batch, drift]: [CountedBatch?, Drift?] = [];
    const batchOf = () => (batch ??= { ...joinCounts(steps), rising });
    this.#last = () => (drift ??= describe(checker, batchOf(), result, steps, tolerance));
    this.#tallies.checks++;
    if (!this.#episode.rings(result, this.#last)) return;
    const alarm = this.#last();
    alarm.examples = await checker.examplesOf(stream, batchOf(), result);
    this.#tallies.alarms++;
    // A listener is not awaited, so that it may itself wait for a flush.
    Promise.resolve(alarm)
      .then(onAlarm)
      .catch((error: unknown) => {
        this.#fail(error);
      });
  }
}
