import type { Device } from './device';
import { CHUNK } from './queue';
import { Stream } from './stream';
import { dtypeOf, type Floats, type Tensor } from './tensor';

/** A row-major matrix on the host. */
export interface Matrix<Data extends Floats = Float32Array> {
  data: Data;
  shape: [rows: number, columns: number];
}

/** Uploads a matrix of any size. */
export async function uploadMatrix(
  stream: Stream,
  { data, shape }: Matrix<Floats>,
): Promise<Tensor> {
  const tensor = stream.empty(...shape, dtypeOf(data));
  await stream.inChunks(data.length, CHUNK, (first, count) => {
    stream.write(tensor.view(count, 1, first), data.subarray(first, first + count));
    return undefined;
  });
  return tensor;
}

/** Downloads a float32 tensor. */
export async function downloadMatrix(stream: Stream, tensor: Tensor): Promise<Matrix> {
  const data = await stream.read(tensor, new Float32Array(tensor.size));
  return { data, shape: [tensor.rows, tensor.columns] };
}

const collected = new FinalizationRegistry<{ device: Device; buffers: number[]; bytes: number }>(
  ({ device, buffers, bytes }) => {
    for (const buffer of buffers) device.addon.release(buffer);
    device.addon.account(bytes, 0);
  },
);

/** A model's matrices, which stay on each device that has used them until the model is collected. */
export class Resident {
  readonly #copies = new Map<Device, Promise<Tensor[]>>();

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
      for (const matrix of this.matrices) tensors.push(await uploadMatrix(stream, matrix));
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
