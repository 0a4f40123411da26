import type { Device } from './addon';
import { Stream } from './stream';
import type { Floats, Matrix, Tensor } from './tensor';

const collected = new FinalizationRegistry<{ device: Device; buffers: number[]; bytes: number }>(
  ({ device, buffers, bytes }) => {
    for (const buffer of buffers) device.addon.release(buffer);
    device.addon.account(bytes, 0);
  },
);

/** A model's matrices, which stay on each device that has used them until the model is collected. */
export class Resident {
  readonly #copies = new Map<Device, Promise<Tensor[]>>();

  static readonly #kept = new WeakMap<object, Resident>();

  /** The resident that lasts as long as `owner` does. Only the first call lists its matrices. */
  static of(owner: object, matrices: () => readonly Matrix<Floats>[]): Resident {
    let resident = Resident.#kept.get(owner);
    if (!resident) Resident.#kept.set(owner, (resident = new Resident(matrices())));
    return resident;
  }

  constructor(private readonly matrices: readonly Matrix<Floats>[]) {}

  /** The matrices on a stream's device, which the stream keeps from being collected. */
  on(stream: Stream): Promise<Tensor[]> {
    const { device } = stream;
    stream.borrowed.push(this);
    let copy = this.#copies.get(device);
    if (!copy) this.#copies.set(device, (copy = this.#upload(device)));
    return copy;
  }

  // This has a stream of its own, since aborting one caller must not fail the others.
  async #upload(device: Device): Promise<Tensor[]> {
    const stream = new Stream(device);
    try {
      const tensors: Tensor[] = [];
      for (const matrix of this.matrices) tensors.push(await stream.uploadMatrix(matrix));
      await stream.wait();
      const bytes = this.matrices.reduce((sum, { data }) => sum + data.byteLength, 0);
      device.addon.account(bytes, 1);
      collected.register(tensors, { device, buffers: stream.detach(), bytes });
      return tensors;
    } catch (error) {
      this.#copies.delete(device);
      stream.close();
      throw error;
    }
  }
}
