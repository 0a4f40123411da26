import type { Floats, Handle, Numeric } from './tensor';

/** An operation takes its stream, then flat arguments in the order of native/binding/operations.cc. */
type Operation = (stream: number, ...args: (number | Uint32Array)[]) => void;

/** What a native addon exports, and what the WebAssembly module is made to. Tensors are spread as their four-number handles. */
export interface Addon {
  devices(): string[];
  threads(count: number): number;
  open(device: number, recorded?: number): number;
  close(stream: number, awaited?: number): Promise<void> | undefined;
  capacity(stream: number): Promise<number>;
  allocate(stream: number, float64: number, size: number): number;
  borrow(stream: number, array: Float32Array): number;
  release(buffer: number, closingStream?: number): void;
  account(bytes: number, added: number): void;
  write(stream: number, ...args: [...Handle, from: Numeric, rows?: Uint32Array]): number;
  read(stream: number, ...args: [...Handle, to: Floats]): Promise<boolean>;
  replay(stream: number, ...args: [...Handle, Float64Array, ...Handle, Float64Array]): number;
  wait(stream: number): Promise<void>;
  clear: Operation;
  gather: Operation;
  rescale: Operation;
  moments: Operation;
  map: Operation;
  softmaxError: Operation;
  squaredNorms: Operation;
  dots: Operation;
  gemm: Operation;
  gram: Operation;
  kernelSum: Operation;
  adam: Operation;
  proposeTrial: Operation;
  measureTrial: Operation;
  invertCholesky: Operation;
  projectTangent: Operation;
  retract: Operation;
  expand: Operation;
  descend: Operation;
}

/** Where a computation runs. */
export type DeviceName = 'cpu' | 'wasm' | 'cuda' | `cuda:${number}`;

/** A device that is ready for streams. */
export interface Device {
  addon: Addon;
  index: number;
  isGpu: boolean;
}

/** The bytes that WebAssembly can address. */
export const WASM_BYTES = 2 ** 32;
