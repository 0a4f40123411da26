import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';

/** How far a stage has got. A step is one gradient, counted from 1. */
export interface Progress {
  /**
   * Data in chunks has `'summaries'`, whose steps are rows read. `'rows'` is the choosing of real rows,
   * whose steps are rows chosen. The loss of both is 0. `'predictor'` is the training of one on rows.
   */
  stage: 'autoencoder' | 'summaries' | 'points' | 'rows' | 'predictor';
  step: number;
  /** The most steps that the stage will take. */
  steps: number;
  /** MMD² less the data-data term, so it may be negative. A predictor's is its squared error on held-out rows. */
  loss: number;
}

/** What hears of progress. */
export type OnProgress = (progress: Progress) => void;

const CAPACITY = 256;
const REPORT_MS = 20;
/** The steps queued between two reads should take about this long. */
const RUN_MS = 10;

/** Hears what share of some work is done, from 0 to 1. */
export type OnShare = (share: number) => void;

/** Reports the choosing of `steps` rows, as often as a `Trace` does. */
export function choosingRows(steps: number, onProgress?: OnProgress): OnShare {
  let [reported, reportedAt] = [0, -Infinity];
  return (share) => {
    const step = Math.floor(share * steps);
    if (step <= reported || (step < steps && performance.now() - reportedAt < REPORT_MS)) return;
    onProgress?.({ stage: 'rows', step, steps, loss: 0 });
    [reported, reportedAt] = [step, performance.now()];
  };
}

/** Counts steps as they are added, and reports them as often as a `Trace` does. */
export function countingSteps(stage: Progress['stage'], steps: number, onProgress?: OnProgress) {
  let [step, loss, reported, reportedAt] = [0, 0, 0, -Infinity];
  const report = () => {
    if (step > reported) onProgress?.({ stage, step, steps, loss });
    [reported, reportedAt] = [step, performance.now()];
  };
  const add = (count: number, latest: number) => {
    [step, loss] = [step + count, latest];
    if (performance.now() - reportedAt >= REPORT_MS) report();
  };
  return { add, finish: report };
}

/**
 * A stage's loss at each step. Steps write their losses on the device, and `checkpoint` collects them
 * a run at a time, with the next run already queued so that the device never waits. How often it does
 * so never changes a result.
 */
export class Trace {
  readonly losses: number[] = [];
  readonly #log: Tensor;
  #queued = 0;
  #allowed = 1;
  #reading: Promise<Float64Array | undefined> | undefined;
  #collectedAt = performance.now();
  #reportedAt = -Infinity;
  #reported = 0;

  constructor(
    private readonly stream: Stream,
    private readonly stage: Progress['stage'],
    readonly steps: number,
    private readonly onProgress?: OnProgress,
  ) {
    this.#log = stream.zeros(CAPACITY, 1, 'float64');
  }

  /** The number, at first 0, to which the next step adds its loss. */
  nextLoss(): Tensor {
    return this.#log.slice(this.#queued++);
  }

  /** Call after each step. Says whether the losses collected so far are finite. */
  async checkpoint(): Promise<boolean> {
    const due = this.#queued >= this.#allowed || performance.now() - this.#collectedAt > RUN_MS / 2;
    return due ? this.#collect() : true;
  }

  /** Records a step whose loss the host already has. */
  record(loss: number): void {
    this.losses.push(loss);
    if (performance.now() - this.#reportedAt >= REPORT_MS) this.#report();
  }

  /** Collects and reports the last step. Says whether the losses are finite. */
  async finish(): Promise<boolean> {
    // The first call asks for the last run, and the second takes it in.
    const finite = (await this.#collect()) && (await this.#collect());
    if (finite && this.#reported < this.losses.length) this.#report();
    return finite;
  }

  // Asks for the run that is queued, and takes in the one before it.
  async #collect(): Promise<boolean> {
    const earlier = this.#reading;
    this.#reading = this.#queued > 0 ? this.#read() : undefined;
    this.#reading?.catch(() => undefined); // the next call awaits it, unless the fit has failed
    if (!earlier) return true;
    const losses = await earlier;
    if (!losses) return false;
    const fitting = (RUN_MS * losses.length) / (performance.now() - this.#collectedAt);
    this.#allowed = Math.min(CAPACITY, 2 * this.#allowed, Math.ceil(fitting));
    for (const loss of losses) this.record(loss);
    this.#collectedAt = performance.now();
    return true;
  }

  async #read(): Promise<Float64Array | undefined> {
    const losses = new Float64Array(this.#queued);
    const written = this.#log.slice(0, losses.length);
    const finite = this.stream.readInto(written, losses);
    this.stream.clear(written);
    this.#queued = 0;
    return (await finite) ? losses : undefined;
  }

  #report(): void {
    const step = (this.#reported = this.losses.length);
    this.onProgress?.({ stage: this.stage, step, steps: this.steps, loss: this.losses[step - 1] });
    this.#reportedAt = performance.now();
  }
}
