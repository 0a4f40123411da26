// What takes the place of host.ts in a browser, a Web Worker or an edge runtime.
import { sha256 } from '@noble/hashes/sha2.js';
import { badArgument, failure } from '../errors/failure';
import { WASM_BYTES } from './addon';
import type { Host } from './host';

class Bytes extends Uint8Array {}

let compile: Host['compileWasm'];
let mustUseTimers = typeof MessageChannel === 'undefined';

/**
 * Called by each engine's entry point. workerd compiles no bytes, so it has another source, and it
 * delivers messages without giving timers or other requests their turn.
 */
export function useWasm(source: Host['compileWasm'], isWorkerd: boolean): void {
  compile = source;
  mustUseTimers ||= isWorkerd;
}

/** The bytes that some base64 stands for. */
export function fromBase64(text: string): Uint8Array {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = characters.charCodeAt(i);
  return bytes;
}

function refuseEngine(cause: unknown): never {
  const message =
    "this engine would not compile WebAssembly. In a page, allow 'wasm-unsafe-eval' in the content security policy; for workerd, bundle with the export condition 'workerd'";
  throw failure('ERR_BDC_ADDON', message, Error, cause);
}

// A timer would wait 4 ms, and far longer in a tab that is hidden.
function nextTurn(): Promise<unknown> {
  if (mustUseTimers) return new Promise((resolve) => setTimeout(resolve));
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

/** Any engine but Node. */
export const host: Host = {
  loadAddon: () => 'this engine has no native addons',
  loadCudaAddon() {
    throw failure('ERR_BDC_ADDON', 'CUDA needs Node; leave out the device');
  },
  compileWasm: () => compile().catch(refuseEngine),
  nextTurn,
  sliceMs: 5,
  memory: () => WASM_BYTES,
  heapLimit: () => WASM_BYTES / 2,
  allocate: (bytes) => new Uint8Array(bytes),
  isBytes: (value) => value instanceof Bytes,
  asBytes: (bytes) => new Bytes(bytes),
  sha256: () => sha256.create(),
  readFile() {
    throw badArgument(
      'there are no files here, so a loader needs bytes, such as await response.arrayBuffer()',
    );
  },
  writeFile() {
    throw badArgument('there are no files here; call toBytes() in place of save()');
  },
  warn(error) {
    console.warn(error);
  },
};
