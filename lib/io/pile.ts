/// <reference lib="es2024.arraybuffer" />
import { yieldToEventLoop } from '../device/event-loop';
import type { Floats } from '../device/tensor';

/**
 * Numbers of unknown count, on their way into one array. A resizable buffer gives its memory back the
 * moment that it shrinks, so the parts and the whole are never held at once.
 */
export class Pile {
  readonly #parts: ArrayBuffer[] = [];
  bytes = 0;

  add({ buffer, byteOffset, byteLength }: Floats): void {
    if (byteLength === 0) return;
    const part = new ArrayBuffer(byteLength, { maxByteLength: byteLength });
    new Uint8Array(part).set(new Uint8Array(buffer, byteOffset, byteLength));
    this.#parts.push(part);
    this.bytes += byteLength;
  }

  /** Empties the pile into a new buffer. */
  async gather(): Promise<ArrayBuffer> {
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
