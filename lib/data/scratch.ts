import { arrayOf, type DType, type Floats } from '../device/tensor';

const SLAB_BYTES = 2 ** 18;

let slab = new ArrayBuffer(0);
let used = 0;

/**
 * An uninitialised, short-lived array that no caller will see. Allocating a small array costs more than
 * filling it, so those are cut from a shared slab.
 */
export function scratchArray(dtype: DType, length: number): Floats {
  const Type = arrayOf[dtype];
  const bytes = Math.ceil((length * Type.BYTES_PER_ELEMENT) / 8) * 8;
  if (bytes > SLAB_BYTES / 8) return new Type(Buffer.allocUnsafeSlow(bytes).buffer, 0, length);
  if (used + bytes > slab.byteLength) [slab, used] = [Buffer.allocUnsafeSlow(SLAB_BYTES).buffer, 0];
  return new Type(slab, (used += bytes) - bytes, length);
}
