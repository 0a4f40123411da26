import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { type OnProgress, type Progress, Reporter } from './progress';

const CAPACITY = 256;
/** The steps queued between two reads should take about this long. */
const RUN_MS = 10;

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
  readonly #reporter: Reporter;

  constructor(
    private readonly stream: Stream,
    stage: Progress['stage'],
    readonly steps: number,
    onProgress?: OnProgress,
  ) {
    this.#reporter = new Reporter(stage, steps, onProgress);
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
    this.#reporter.reach(this.losses.push(loss), loss);
  }

  /** Collects and reports the last step. Says whether the losses are finite. */
  async finish(): Promise<boolean> {
    // The first call asks for the last run, and the second takes it in.
    const finite = (await this.#collect()) && (await this.#collect());
    if (finite) this.#reporter.flush();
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
}
