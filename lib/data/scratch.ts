import { host } from '../device/host';
import { arrayOf, type DType, type Floats } from '../device/tensor';

const SLAB_BYTES = 2 ** 18;
const REUSED_BYTES = 2 ** 24;

/** An array with memory of its own, which must be filled before a caller sees it. */
export function uninitialised(length: number): Float32Array {
  return new Float32Array(host.allocate(4 * length).buffer, 0, length);
}

/** Memory from which arrays are cut, one after another. */
class Slab {
  readonly #buffer: ArrayBufferLike;
  #used = 0;

  constructor(bytes: number) {
    this.#buffer = host.allocate(bytes).buffer;
  }

  holds(bytes: number): boolean {
    return this.#used + bytes <= this.#buffer.byteLength;
  }

  cut(dtype: DType, length: number, bytes: number): Floats {
    return new arrayOf[dtype](this.#buffer as ArrayBuffer, (this.#used += bytes) - bytes, length);
  }

  reset(): void {
    this.#used = 0;
  }
}

let shared = new Slab(0);
/** The slab that calls reuse, which the garbage collector may take between them. */
let spare: WeakRef<Slab> | undefined;
/** Until the call that has it has settled. */
let inUse = false;
/** Until the call that has it first awaits, after which other code may run. */
let current: Slab | undefined;

/**
 * An uninitialised, short-lived array that no caller will see. Allocating a small array costs more than
 * filling it, so those are cut from a shared slab.
 */
export function scratchArray(dtype: DType, length: number): Floats {
  const bytes = Math.ceil((length * arrayOf[dtype].BYTES_PER_ELEMENT) / 8) * 8;
  if (current?.holds(bytes)) return current.cut(dtype, length, bytes);
  if (bytes > SLAB_BYTES / 8) return new Slab(bytes).cut(dtype, length, bytes);
  if (!shared.holds(bytes)) shared = new Slab(SLAB_BYTES);
  return shared.cut(dtype, length, bytes);
}

/**
 * Runs a call whose scratch arrays, up to its first `await`, are of no use once it has settled. The
 * next such call takes over their memory, since fresh pages cost several times as much to fill.
 */
export async function reusingScratch<T>(call: () => Promise<T>): Promise<T> {
  if (inUse) return call();
  const slab = spare?.deref() ?? new Slab(REUSED_BYTES);
  spare = new WeakRef(slab);
  inUse = true;
  current = slab;
  try {
    const result = call();
    current = undefined;
    return await result;
  } finally {
    current = undefined;
    inUse = false;
    slab.reset();
  }
}
