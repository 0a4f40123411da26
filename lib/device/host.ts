// All that the library asks of Node, in its main entry and its report. Other engines get host.web.ts.
import { createHash } from 'node:crypto';
import { totalmem } from 'node:os';
import { setImmediate } from 'node:timers/promises';
import { getHeapStatistics } from 'node:v8';
import { failure } from '../errors/failure';
import type { Addon } from './addon';
import { usableCores } from './node/cores';
import { readWhole, writeAtomically } from './node/files';
import { loadCpuAddon, loadCudaAddon, readWasm } from './node/load';

/** What differs from one JavaScript engine to another. */
export interface Host {
  /** The CPU's addon with its pool ready, or else why WebAssembly has to take its place. */
  loadAddon(): Addon | string;
  loadCudaAddon(): Addon;
  /** The compiled WebAssembly module. */
  compileWasm(): Promise<object>;
  /** Resolves once timers and I/O have had their turn. */
  nextTurn(): Promise<unknown>;
  /** How long to hold the event loop between turns, which should be long beside a turn's own cost. */
  sliceMs: number;
  /** The bytes that the machine has, and that JavaScript's own objects may take. */
  memory(): number;
  heapLimit(): number;
  /** Memory that may hold anything at first. */
  allocate(bytes: number): Uint8Array;
  /** Whether a value is plain bytes, and not a list of small numbers; and a copy that is. */
  isBytes(value: unknown): value is Uint8Array;
  asBytes(bytes: Uint8Array): Uint8Array;
  sha256(): { update(bytes: Uint8Array): unknown; digest(): Uint8Array };
  readFile(path: unknown, allow: (bytes: number) => void): Promise<Uint8Array>;
  writeFile(path: string | URL, bytes: Uint8Array): Promise<void>;
  warn(error: Error | string): void;
}

declare const WebAssembly: { compile(bytes: Uint8Array): Promise<object> };

function readyAddon(): Addon | string {
  let addon: Addon;
  try {
    addon = loadCpuAddon();
  } catch (error) {
    if (process.env.BDC_ADDON || !readWasm()) throw error;
    return (error as Error).message;
  }
  addon.devices();
  // The first thread of the process to ask sizes the pool that all share.
  if (addon.threads(0) === 0) addon.threads(usableCores());
  return addon;
}

/** Node, and the engines that stand in for it. */
export const host: Host = {
  loadAddon: readyAddon,
  loadCudaAddon,
  compileWasm() {
    const bytes = readWasm();
    if (bytes) return WebAssembly.compile(bytes);
    throw failure(
      'ERR_BDC_ADDON',
      'this copy of the package has no WebAssembly module. Build it with "npm run prebuilds -- wasm"',
    );
  },
  nextTurn: () => setImmediate(),
  sliceMs: 1,
  memory: () => Math.min(totalmem(), process.constrainedMemory() || Infinity),
  heapLimit: () => getHeapStatistics().heap_size_limit,
  allocate: (bytes) => Buffer.allocUnsafeSlow(bytes),
  isBytes: (value) => Buffer.isBuffer(value),
  asBytes: (bytes) => Buffer.from(bytes),
  sha256: () => createHash('sha256'),
  readFile: readWhole,
  writeFile: (path, bytes) => writeAtomically([[path, bytes]]),
  warn(error) {
    process.emitWarning(error);
  },
};
