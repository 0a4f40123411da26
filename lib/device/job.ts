import { onAbort, throwIfAborted } from './abort';
import type { DeviceName } from './addon';
import { admission } from './admission';
import { openDevice } from './device';
import { Stream } from './stream';

/** Where some work runs, and what stops it. */
export interface Run {
  device: DeviceName;
  signal?: AbortSignal;
}

/** One call's hold on a device: a stream and, for a fit, a share of the memory budget. */
export class Job {
  readonly #held: (() => void)[] = [];

  private constructor(readonly run: Run) {}

  /** Lends a job to `work`, and then frees all that it holds. */
  static async during<T>(run: Run, work: (job: Job) => Promise<T>): Promise<T> {
    const job = new Job(run);
    try {
      const result = await work(job);
      throwIfAborted(run.signal);
      return result;
    } finally {
      job.release();
    }
  }

  /** A stream for work that needs about `bytes` of memory. */
  async open(bytes: number): Promise<Stream> {
    const { device, signal } = this.run;
    throwIfAborted(signal);
    admission.requireRoom(bytes);
    const ready = await openDevice(device);
    throwIfAborted(signal);
    const stream = new Stream(ready);
    const close = () => {
      stream.close(signal?.reason);
    };
    this.#held.push(close, onAbort(signal, close));
    return stream;
  }

  /** `open` for a fit, which first waits its turn. */
  async openInTurn(bytes: number): Promise<Stream> {
    this.#held.push(await admission.enter(bytes, this.run.signal));
    return this.open(bytes);
  }

  /** Closes the stream, and lets other fits have its turn. The job may then open another. */
  release(): void {
    for (const free of this.#held.splice(0).reverse()) free();
  }
}

/** Runs `work`, which needs about `bytes` of memory, on a stream of its own. */
export function runJob<T>(
  run: Run,
  bytes: number,
  work: (stream: Stream) => Promise<T>,
): Promise<T> {
  return Job.during(run, async (job) => work(await job.open(bytes)));
}
