import { type ErrorCode, failure } from '../errors/failure';
import type { Addon } from './addon';
import { isSliceOver, yieldToEventLoop } from './event-loop';
import type { Floats, Numeric } from './tensor';

/** What native/wasm/module.cc exports. Addresses come back signed. */
interface Exports {
  memory: { buffer: ArrayBuffer };
  _initialize(): void;
  nameOf(index: number): number;
  call(index: number, numbers: number, count: number): number;
  fault(): number;
  reserve(bytes: number): number;
}

type Argument = number | Numeric;

// The compiler has these types only along with those of the DOM.
declare const WebAssembly: {
  Module: { imports(module: object): { module: string; name: string }[] };
  instantiate(module: object, imports: object): Promise<{ exports: Exports }>;
};

/** In the order of `Elements::Kind`. */
const KINDS = [
  Int8Array,
  Uint8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
];
const kindOf = (array: Numeric) =>
  KINDS.findIndex(({ name }) => name === array[Symbol.toStringTag]);

const CLASSES: Partial<Record<string, ErrorConstructor>> = {
  ERR_BDC_MEMORY: RangeError,
  ERR_BDC_ARGUMENT: TypeError,
};

const bytesOf = ({ buffer, byteOffset, byteLength }: Numeric) =>
  new Uint8Array(buffer, byteOffset, byteLength);
const padded = (bytes: number) => 8 * Math.ceil(bytes / 8);

/** An instance of the module, whose functions take numbers and typed arrays. */
class Instance {
  /** Each function's number. */
  readonly functions = new Map<string, number>();
  #room = { address: 0, bytes: 0 };

  constructor(private readonly exports: Exports) {
    exports._initialize();
    for (let index = 0; exports.nameOf(index) !== 0; index++)
      this.functions.set(this.#textAt(exports.nameOf(index)), index);
  }

  /** Calls a function. Its arrays are copied in, but for any `result`, which comes last and is copied out. */
  call(name: string, args: readonly Argument[], result?: Floats): number {
    const all = result ? [...args, result] : args;
    let [count, bytes] = [0, 0];
    for (const arg of all) {
      count += typeof arg === 'number' ? 1 : 3;
      if (typeof arg !== 'number') bytes += padded(arg.byteLength);
    }
    const start = this.#reserve(8 * count + bytes);
    const { buffer } = this.exports.memory;
    const numbers = new Float64Array(buffer, start, count);
    let [at, address] = [0, start + 8 * count];
    for (const arg of all) {
      if (typeof arg === 'number') numbers[at++] = arg;
      else {
        numbers.set([kindOf(arg), arg.length, address], (at += 3) - 3);
        if (arg !== result) new Uint8Array(buffer, address).set(bytesOf(arg));
        address += padded(arg.byteLength);
      }
    }
    const value = this.exports.call(this.functions.get(name) ?? -1, start, count);
    if (Number.isNaN(value)) throw this.#lastFault();
    // The memory may have grown, which leaves the old buffer empty.
    if (result)
      bytesOf(result).set(
        new Uint8Array(
          this.exports.memory.buffer,
          address - padded(result.byteLength),
          result.byteLength,
        ),
      );
    return value;
  }

  /** Runs the queued tasks in short slices until a ticket is done. Whoever waits does the work, so none is left running unasked. */
  async redeem(ticket: number, result?: Floats): Promise<boolean> {
    // The caller may have more to queue first.
    await Promise.resolve();
    while (this.call('advance', [ticket]) === 0) if (isSliceOver()) await yieldToEventLoop();
    return this.call('redeem', [ticket], result) === 1;
  }

  #reserve(bytes: number): number {
    if (bytes > this.#room.bytes) {
      const address = bytes < 2 ** 31 ? this.exports.reserve(2 * bytes) >>> 0 : 0;
      if (bytes < 2 ** 31) this.#room = { address, bytes: address && 2 * bytes };
      if (address === 0) throw failure('ERR_BDC_MEMORY', 'the device is out of memory', RangeError);
    }
    return this.#room.address;
  }

  #textAt(address: number): string {
    const bytes = new Uint8Array(this.exports.memory.buffer, address >>> 0);
    return String.fromCharCode(...bytes.subarray(0, bytes.indexOf(0)));
  }

  #lastFault(): Error {
    const [code, ...words] = this.#textAt(this.exports.fault()).split(' ');
    return failure(code as ErrorCode, words.join(' '), CLASSES[code]);
  }
}

// Only the rows that are wanted should cross into the module's memory.
function rowsOf(from: Numeric, rows: Uint32Array, columns: number): Numeric {
  const picked = new KINDS[kindOf(from)](rows.length * columns);
  for (const [i, row] of rows.entries())
    picked.set(from.subarray(row * columns, (row + 1) * columns), i * columns);
  return picked;
}

/** A compiled module as an addon. */
export async function addonOf(module: object): Promise<Addon> {
  // The C library's few imports are for printing, the time and notice of growth, none of which matter.
  const imports: Record<string, Record<string, () => number>> = {};
  for (const { module: from, name } of WebAssembly.Module.imports(module))
    (imports[from] ??= {})[name] = () => 0;
  const instance = new Instance((await WebAssembly.instantiate(module, imports)).exports);
  const plain = [...instance.functions.keys()].map((name) => [
    name,
    (...args: Argument[]) => instance.call(name, args),
  ]);
  const special: Partial<Addon> = {
    devices: () => ['baseline'],
    threads: () => 1,
    borrow: () => 0,
    account: () => undefined,
    write: (stream, buffer, offset, height, columns, from, rows) =>
      instance.call('write', [
        stream,
        buffer,
        offset,
        height,
        columns,
        rows ? rowsOf(from, rows, columns) : from,
      ]),
    replay: (...args) => instance.call('replay', args.slice(0, -1), args.at(-1) as Floats),
    read: (...args) =>
      instance.redeem(instance.call('fetch', args.slice(0, -1)), args.at(-1) as Floats),
    wait: (stream) => instance.redeem(instance.call('mark', [stream])).then(() => undefined),
    close(stream) {
      const ticket = instance.call('drop', [stream]);
      return ticket === 0 ? undefined : instance.redeem(ticket).then(() => undefined);
    },
  };
  return Object.assign(Object.fromEntries(plain) as Addon, special);
}
