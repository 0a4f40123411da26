/// <reference lib="es2024.arraybuffer" />
import { yieldToEventLoop } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';

/**
 * Numbers of unknown count, on their way into one array. A resizable buffer gives its memory back the
 * moment that it shrinks, so the parts and the whole are never held at once.
 */
export class BufferList {
  readonly #parts: ArrayBuffer[] = [];
  #alone?: Floats;
  bytes = 0;

  /** The first array is not copied unless another follows it, so it must stay as it is. */
  add(numbers: Floats): void {
    if (numbers.length === 0) return;
    if (this.bytes === 0 && numbers.byteLength === numbers.buffer.byteLength) this.#alone = numbers;
    else for (const part of [this.#alone ?? [], numbers].flat()) this.#copy(part);
    this.bytes += numbers.byteLength;
  }

  #copy({ buffer, byteOffset, byteLength }: Floats): void {
    this.#alone = undefined;
    const part = new ArrayBuffer(byteLength, { maxByteLength: byteLength });
    new Uint8Array(part).set(new Uint8Array(buffer, byteOffset, byteLength));
    this.#parts.push(part);
  }

  /** Empties the parts into a new buffer. */
  async gather(): Promise<ArrayBuffer> {
    if (this.#alone) return this.#alone.buffer as ArrayBuffer;
    const whole = new ArrayBuffer(this.bytes);
    let filled = 0;
    for (const part of this.#parts.splice(0)) {
      new Uint8Array(whole, filled, part.byteLength).set(new Uint8Array(part));
      filled += part.byteLength;
      part.resize(0);
      await yieldToEventLoop();
    }
    return whole;
  }
}
