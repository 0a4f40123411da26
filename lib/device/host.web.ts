// What takes the place of host.ts in a browser, a Web Worker or an edge runtime.
import { sha256 } from '@noble/hashes/sha2.js';
import { badArgument, failure } from '../errors/failure';
import type { Host } from './host';

/** The memory that WebAssembly can address. */
const ADDRESSABLE = 2 ** 32;

class Bytes extends Uint8Array {}

let compile: Host['compileWasm'];

/** Says where the module comes from. Each engine's entry point does that, since workerd compiles no bytes. */
export function useWasm(source: Host['compileWasm']): void {
  compile = source;
}

// A timer would wait 4 ms, and far longer in a tab that is hidden.
function nextTurn(): Promise<unknown> {
  if (typeof MessageChannel === 'undefined') return new Promise((resolve) => setTimeout(resolve));
  const { port1, port2 } = new MessageChannel();
  return new Promise<void>((resolve) => {
    Object.assign(port1, {
      onmessage() {
        port1.close();
        resolve();
      },
    });
    port2.postMessage(null);
  });
}

function refusePath(): never {
  throw badArgument(
    'there are no files here; give a loader the bytes, such as await response.arrayBuffer(), and keep those of toBytes()',
  );
}

/** Any engine but Node. */
export const host: Host = {
  loadAddon: () => 'this engine has no native addons',
  loadCudaAddon() {
    throw failure('ERR_BDC_ADDON', 'CUDA needs Node; leave out the device');
  },
  compileWasm: () => compile(),
  nextTurn,
  memory: () => ADDRESSABLE,
  heapLimit: () => ADDRESSABLE / 2,
  allocate: (bytes) => new Uint8Array(bytes),
  isBytes: (value) => value instanceof Bytes,
  asBytes: (bytes) => new Bytes(bytes),
  sha256: () => sha256.create(),
  readFile: refusePath,
  writeFile: refusePath,
  warn(error) {
    console.warn(error);
  },
};
