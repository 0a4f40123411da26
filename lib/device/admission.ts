import { totalmem } from 'node:os';
import { failure } from '../errors/failure';
import { orAbort, throwIfAborted } from './abort';

/** What the fits of one JavaScript thread may use between them. */
export interface Allowance {
  /** Bytes. A job that needs more is refused; fits that would together need more take turns. */
  memory: number;
  /** How many fits run at once. Later ones wait, in order. */
  concurrentFits: number;
}

const megabytes = (bytes: number) => `${Math.ceil(bytes / 1e6).toLocaleString('en-US')} MB`;

class Admission {
  readonly allowance: Allowance = {
    memory: Math.floor(0.75 * Math.min(totalmem(), process.constrainedMemory() || Infinity)),
    concurrentFits: 16,
  };

  readonly #waiting = new Set<{ bytes: number; start: () => void }>();
  readonly #running = new Set<{ bytes: number }>();

  change(allowance: Partial<Allowance>): void {
    Object.assign(this.allowance, allowance);
    this.#admit();
  }

  /** Refuses a job that could not fit even alone. */
  requireRoom(bytes: number): void {
    if (bytes <= this.allowance.memory) return;
    const message =
      `this needs about ${megabytes(bytes)} of memory, and the budget is ` +
      `${megabytes(this.allowance.memory)}; ask for less, or raise it with configure({ memory })`;
    throw failure('ERR_BDC_MEMORY', message, RangeError);
  }

  /** Waits for a fit's turn, and gives the function that ends it. */
  async enter(bytes: number, signal?: AbortSignal): Promise<() => void> {
    throwIfAborted(signal);
    this.requireRoom(bytes);
    const fit = { bytes, start: (): void => undefined };
    const started = new Promise<void>((resolve) => (fit.start = resolve));
    const leave = () => {
      if (!this.#waiting.delete(fit)) this.#running.delete(fit);
      this.#admit();
    };
    this.#waiting.add(fit);
    this.#admit();
    await orAbort(started, signal).catch((reason: unknown) => {
      leave();
      throw reason;
    });
    return leave;
  }

  #admit(): void {
    const { memory, concurrentFits } = this.allowance;
    for (const fit of this.#waiting) {
      const reserved = [...this.#running].reduce((sum, { bytes }) => sum + bytes, fit.bytes);
      const full = this.#running.size >= concurrentFits || reserved > memory;
      if (full && this.#running.size > 0) return;
      this.#waiting.delete(fit);
      this.#running.add(fit);
      fit.start();
    }
  }
}

/** The gate that every job passes. */
export const admission = new Admission();
