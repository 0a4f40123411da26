import { failure, grouped } from '../errors/failure';
import { orAbort, throwIfAborted } from './abort';
import type { Device } from './addon';
import { host } from './host';

/** What the fits of one JavaScript thread may use between them. */
export interface Allowance {
  /** Bytes. A job that needs more is refused; fits that would together need more take turns. */
  memory: number;
  /** How many fits run at once. Later ones wait, in order. */
  concurrentFits: number;
}

const megabytes = (bytes: number) => `${grouped(Math.ceil(bytes / 1e6))} MB`;

/** The share of a machine's memory, or of a GPU's, that is the default budget. */
const SHARE = 0.75;

interface Claim {
  bytes: number;
  device: Device;
}

class Admission {
  readonly allowance: Allowance = {
    memory: Math.floor(SHARE * host.memory()),
    concurrentFits: 16,
  };

  readonly #waiting = new Set<Claim & { start: () => void }>();
  readonly #running = new Set<Claim>();
  readonly #gpuBudgets = new Map<Device | undefined, number>();
  #memoryIsSet = false;

  change(allowance: Partial<Allowance>): void {
    Object.assign(this.allowance, allowance);
    this.#memoryIsSet ||= allowance.memory !== undefined;
    this.#admit();
  }

  /** Notes how many bytes a GPU, or WebAssembly, has for the library. Its fits take turns by that, too. */
  setCapacity(gpu: Device, bytes: number): void {
    this.#gpuBudgets.set(gpu, SHARE * bytes);
    this.#admit();
  }

  /** Whether a GPU had room for a job when it was last measured. */
  hadRoom(bytes: number, gpu: Device): boolean {
    return bytes <= (this.#gpuBudgets.get(gpu) ?? -1);
  }

  /** Refuses a job that could not fit even alone. A budget that was set overrules a GPU's own. */
  requireRoom(bytes: number, device?: Device): void {
    const { memory } = this.allowance;
    const budget = this.#memoryIsSet ? memory : Math.min(memory, this.#budgetOf(device));
    if (bytes <= budget) return;
    const limit = device?.isGpu ? "the GPU's free memory" : 'what WebAssembly can address';
    const basis = budget < memory ? ` (${100 * SHARE}% of ${limit})` : '';
    const message =
      `this needs about ${megabytes(bytes)} of memory, and the budget is ` +
      `${megabytes(budget)}${basis}; ask for less, or raise it with configure({ memory })`;
    throw failure('ERR_BDC_MEMORY', message, RangeError);
  }

  /** Waits for a fit's turn, and gives the function that ends it. */
  async enter(bytes: number, device: Device, signal?: AbortSignal): Promise<() => void> {
    throwIfAborted(signal);
    this.requireRoom(bytes, device);
    const fit = { bytes, device, start: (): void => undefined };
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

  #budgetOf(device?: Device): number {
    return this.#gpuBudgets.get(device) ?? Infinity;
  }

  #admit(): void {
    const { memory, concurrentFits } = this.allowance;
    for (const fit of this.#waiting) {
      const running = [...this.#running];
      const beside = running.filter(({ device }) => device === fit.device);
      const overruns = (others: Claim[], budget: number) =>
        others.length > 0 && others.reduce((sum, { bytes }) => sum + bytes, fit.bytes) > budget;
      if (running.length >= concurrentFits) return;
      if (overruns(running, memory) || overruns(beside, this.#budgetOf(fit.device))) return;
      this.#waiting.delete(fit);
      this.#running.add(fit);
      fit.start();
    }
  }
}

/** The gate that every job passes. */
export const admission = new Admission();
