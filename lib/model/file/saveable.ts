import type { Bits } from '../../data/rounding';
import { type SchemaEntry, schemaOf } from '../../data/schema/field';
import { throwIfAborted } from '../../device/abort';
import type { DeviceName } from '../../device/addon';
import { admission } from '../../device/admission';
import { openDevice } from '../../device/device';
import { host } from '../../device/host';
import { type Check, fields, numberThat } from '../../errors/check';
import { badArgument } from '../../errors/failure';
import { checkRun, type RunOptions } from '../../plan/run';
import type { AutoencoderParts } from '../../plan/settings';
import { Archive, type Kind } from './archive';

/** A file's path. */
export type Path = string | URL;

/** A saved model: its path, or its bytes. */
export type SavedFile = Path | ArrayBufferView | ArrayBuffer;

/** The bytes of a source, in memory that the caller cannot change. */
export async function readSource(source: unknown): Promise<Uint8Array> {
  if (ArrayBuffer.isView(source))
    return new Uint8Array(source.buffer, source.byteOffset, source.byteLength).slice();
  // One from another realm is no instance of this one's class.
  if (Object.prototype.toString.call(source).endsWith('ArrayBuffer]'))
    return new Uint8Array(source as ArrayBuffer).slice();
  return host.readFile(source, (bytes) => {
    admission.requireRoom(2 * bytes);
  });
}

/** The options of `save` and `toBytes`. */
export interface SaveOptions {
  /** The bits in each of most numbers: 32 by default. With 16 or 8, the file is smaller, and its model a little different. */
  bits?: Bits;
}

/** `SaveOptions`. */
export const checkSaveOptions = fields({
  bits: numberThat('8, 16 or 32', (bits) => [8, 16, 32].includes(bits)) as Check<Bits>,
});

/** What can be written to a file and loaded again. */
export interface Saveable {
  /** Writes a file, atomically. */
  save(path: Path, options?: SaveOptions): Promise<void>;
  /** The bytes that `save` would write. */
  toBytes(options?: SaveOptions): Promise<Uint8Array>;
}

/** What compressions, autoencoders, predictors and monitors share: plain `Parts`, a usual device, and saving. */
export abstract class Model<Parts> implements Saveable {
  declare readonly columns?: string[];
  declare readonly schema?: SchemaEntry[];
  readonly #kind: Kind;
  readonly #parts: Parts;
  readonly #device: DeviceName;

  constructor(
    kind: Kind,
    parts: Parts,
    device: DeviceName,
    { columns, layout }: Pick<AutoencoderParts, 'columns' | 'layout'>,
  ) {
    this.#kind = kind;
    this.#parts = parts;
    this.#device = device;
    if (columns) this.columns = [...columns];
    if (layout) this.schema = schemaOf(layout);
  }

  get parts(): Parts {
    return this.#parts;
  }

  get device(): DeviceName {
    return this.#device;
  }

  abstract store(archive: Archive): void;

  async toBytes(options?: SaveOptions): Promise<Uint8Array> {
    const { bits = 32 } = checkSaveOptions(options, 'options');
    if (bits < 32 && this.#kind === 'monitor')
      throw badArgument(
        'a monitor cannot be saved with fewer bits, as rounding would look like drift',
      );
    const archive = new Archive(new Map(), {}, bits);
    this.store(archive);
    return archive.toBytes(this.#kind);
  }

  async save(path: Path, options?: SaveOptions): Promise<void> {
    await host.writeFile(path, await this.toBytes(options));
  }
}

/** Reads and checks a saved model, for its class to restore. */
export async function loadModel<T>(
  kind: Kind,
  source: SavedFile,
  options: RunOptions | undefined,
  type: { restore(archive: Archive, device: DeviceName): T },
): Promise<T> {
  const { device, signal } = checkRun(options);
  throwIfAborted(signal);
  const archive = await Archive.fromBytes(await readSource(source), kind);
  await openDevice(device);
  throwIfAborted(signal);
  return type.restore(archive, device);
}
