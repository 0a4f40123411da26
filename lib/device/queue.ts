import { overflow } from '../errors/failure';
import type { Addon, Device } from './addon';
import { forEachInTurns, yieldToEventLoop } from './event-loop';
import {
  arrayOf,
  type DType,
  dtypeOf,
  type Floats,
  type Matrix,
  type MatrixOf,
  type Numeric,
  Tensor,
  tensorsIn,
} from './tensor';

/** The most numbers that cross to or from a device between turns of the event loop. */
export const CHUNK = 2 ** 18;

/** What is said of a result that is not finite. */
export const OVERFLOWED =
  'a result overflowed float32; rescale the data or use a less extreme kernel';

/** A stream's first pause may be its only one, so a small request need not queue behind the fits' turns. */
const FIRST_SLICES = 4;

/** A stream's memory and transfers. Calls only queue work; those that return a promise await it. */
export class Queue {
  /** The owners of tensors that this stream uses but did not make. */
  readonly borrowed: object[] = [];
  protected readonly addon: Addon;
  readonly #name: number;
  readonly #buffers = new Set<number>();
  readonly #spare = new Map<number, Tensor[]>();
  readonly #asides = new Set<Queue>();
  #pauses = 0;
  #scoped: Tensor[] | undefined;
  #closed: { reason: unknown } | undefined;
  #freed: Promise<unknown> | undefined;

  /** A stream that is `recorded` does nothing until it is replayed. */
  constructor(
    readonly device: Device,
    recorded = false,
  ) {
    this.addon = device.addon;
    this.#name = this.addon.open(device.index, Number(recorded));
  }

  /** The addon's name for this stream. Once it is closed, this throws the reason why. */
  protected get name(): number {
    this.#throwIfClosed();
    return this.#name;
  }

  /** An uninitialised tensor, which lasts until the current scope ends or the stream closes. */
  empty(rows: number, columns: number, dtype: DType = 'float32'): Tensor {
    let tensor = this.#spareLike(dtype, rows * columns)
      .pop()
      ?.view(rows, columns);
    if (!tensor) {
      const buffer = this.addon.allocate(this.name, Number(dtype === 'float64'), rows * columns);
      this.#buffers.add(buffer);
      tensor = new Tensor(dtype, rows, columns, buffer);
    }
    this.#scoped?.push(tensor);
    return tensor;
  }

  /**
   * Runs a synchronous function, then recycles the tensors that it made. Work runs in the order
   * queued, so the next step of a loop can take over their memory at once.
   */
  scope<T>(queueWork: () => T): T {
    const outer = this.#scoped;
    const made: Tensor[] = (this.#scoped = []);
    try {
      return queueWork();
    } finally {
      this.#scoped = outer;
      for (const tensor of made.reverse()) this.#spareLike(tensor.dtype, tensor.size).push(tensor);
    }
  }

  /**
   * Runs some work on a stream of its own, which may read this one's tensors. Several such can run
   * side by side. The tensors in the result pass to this stream, and the rest are freed.
   */
  async aside<T>(work: (stream: this) => Promise<T>): Promise<T> {
    await this.wait();
    const side = new (this.constructor as new (device: Device) => this)(this.device);
    this.#asides.add(side);
    try {
      const result = await work(side);
      await side.wait();
      for (const { handle } of tensorsIn(result))
        if (side.#buffers.delete(handle[0])) this.#buffers.add(handle[0]);
      return result;
    } finally {
      side.close();
      await side.freed;
      this.#asides.delete(side);
    }
  }

  /** Copies numbers, or the given rows of them, into a tensor, and says whether all were finite. */
  write(to: Tensor, from: Numeric, rows?: Uint32Array): boolean {
    const finite = rows
      ? this.addon.write(this.name, ...to.handle, from, rows)
      : this.addon.write(this.name, ...to.handle, from);
    return finite === 1;
  }

  /** A new tensor with these numbers: one column, unless told otherwise. */
  upload(from: Floats, columns = 1): Tensor {
    const tensor = this.empty(from.length / columns, columns, dtypeOf(from));
    this.write(tensor, from);
    return tensor;
  }

  /**
   * A tensor that is an array's own memory, unless the device works apart from the host's. No caller
   * may have the array until the work on it is done.
   */
  borrow(array: Float32Array, columns: number): Tensor | undefined {
    const buffer = this.addon.borrow(this.name, array);
    if (buffer === 0) return undefined;
    this.#buffers.add(buffer);
    return new Tensor('float32', array.length / columns, columns, buffer);
  }

  /** Does all that was recorded, on this thread, from one array to another. It says whether both are finite. */
  replay(input: Tensor, from: Float64Array, output: Tensor, to: Float64Array): boolean {
    return this.addon.replay(this.name, ...input.handle, from, ...output.handle, to) === 1;
  }

  /** `upload` for a matrix of any size. */
  async uploadMatrix({ data, shape }: Matrix<Floats>): Promise<Tensor> {
    const tensor = this.empty(...shape, dtypeOf(data));
    await this.inChunks(data.length, CHUNK, (first, count) => {
      this.write(tensor.view(count, 1, first), data.subarray(first, first + count));
    });
    return tensor;
  }

  /** Copies a small tensor into an array, and says whether all its numbers were finite. */
  readInto(from: Tensor, to: Floats): Promise<boolean> {
    return this.#settle(this.addon.read(this.name, ...from.handle, to));
  }

  /** The numbers of a tensor of any size, which must all be finite. */
  async read<Array extends Floats>(from: Tensor, to: Array): Promise<Array> {
    await this.inChunks(from.size, CHUNK, (first, count) =>
      this.readFinite(from.view(count, 1, first), to.subarray(first, first + count)),
    );
    return to;
  }

  /** `read` into a new array of the tensor's own type. */
  download(from: Tensor): Promise<Floats> {
    return this.read(from, new arrayOf[from.dtype](from.size));
  }

  /** `download`, with the shape. `Type` is the tensor's own. */
  async downloadMatrix<Type extends DType = 'float32'>(from: Tensor): Promise<MatrixOf<Type>> {
    return { data: await this.download(from), shape: [from.rows, from.columns] } as MatrixOf<Type>;
  }

  /** `readInto`, for a result that the caller is to see. */
  async readFinite(from: Tensor, to: Floats): Promise<void> {
    if (await this.readInto(from, to)) return;
    throw overflow(OVERFLOWED);
  }

  /** Resolves when everything queued so far is done. */
  wait(): Promise<void> {
    return this.#settle(this.addon.wait(this.name));
  }

  /**
   * Calls `step` in a scope on runs of `total` items, keeping two runs in flight so that the host
   * and the device overlap. A step may return the promise of a read; only those are all awaited.
   */
  async inChunks(
    total: number,
    most: number,
    step: (first: number, count: number) => Promise<void> | void,
  ): Promise<void> {
    let previous: Promise<void> | undefined;
    for (let first = 0; first < total; first += most) {
      const count = Math.min(most, total - first);
      const read = this.scope(() => step(first, count));
      const more = first + 2 * most < total;
      const current = read instanceof Promise ? read : more ? this.wait() : undefined;
      current?.catch(() => undefined); // it is awaited below, unless an earlier one has failed
      await previous;
      if (total > most) await this.pause();
      previous = current;
    }
    await previous;
  }

  /** Calls `visit` on the host for each of `count` items of about `cost` steps, with pauses. */
  forEach(count: number, cost: number, visit: (index: number) => void): Promise<void> {
    return forEachInTurns(count, cost, visit, () => this.pause());
  }

  /** Gives the event loop its turn during long work on the host, and notices an abort. */
  async pause(): Promise<void> {
    await yieldToEventLoop(this.#pauses++ === 0 ? FIRST_SLICES : 1);
    this.#throwIfClosed();
  }

  /**
   * Drops the queued work and all memory. What is pending, or is tried later, throws `reason`. Work
   * that has begun keeps its memory a little longer, and if `awaited`, `freed` says how long.
   */
  close(reason?: unknown, awaited = this.device.isGpu): void {
    for (const buffer of this.#buffers) this.addon.release(buffer, this.#name);
    this.#buffers.clear();
    this.#end(reason, awaited);
  }

  /** After an awaited `close`, resolves once other streams can have this one's memory. */
  get freed(): Promise<unknown> | undefined {
    return this.#freed;
  }

  /** Closes the stream, but hands over its buffers for the caller to release. */
  detach(): number[] {
    this.#end(undefined, false);
    const buffers = [...this.#buffers];
    this.#buffers.clear();
    return buffers;
  }

  #end(reason: unknown, awaited: boolean): void {
    if (this.#closed) return;
    this.#closed = { reason };
    for (const aside of this.#asides) aside.close(reason, awaited);
    const closing = this.addon.close(this.#name, Number(awaited));
    if (!closing) return;
    const asides = [...this.#asides].flatMap(({ freed }) => freed ?? []);
    this.#freed = Promise.allSettled([closing, ...asides]);
  }

  async #settle<T>(pending: Promise<T>): Promise<T> {
    try {
      return await pending;
    } finally {
      await this.pause();
    }
  }

  #throwIfClosed(): void {
    if (this.#closed) throw this.#closed.reason;
  }

  #spareLike(dtype: DType, size: number): Tensor[] {
    const key = dtype === 'float32' ? size : -size;
    let tensors = this.#spare.get(key);
    if (!tensors) this.#spare.set(key, (tensors = []));
    return tensors;
  }
}
