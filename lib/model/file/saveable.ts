import { throwIfAborted } from '../../device/abort';
import type { DeviceName } from '../../device/addon';
import { openDevice } from '../../device/device';
import { checkRun, type RunOptions } from '../../plan/run';
import { Archive, type Kind } from './archive';
import { type Path, readSource, type SavedFile, writeAtomically } from './disk';

/** What can be written to a file and loaded again. */
export interface Saveable {
  /** Writes a file, atomically. */
  save(path: Path): Promise<void>;
  /** The bytes that `save` would write. */
  toBytes(): Promise<Uint8Array>;
}

/** The saving that compressions, autoencoders and predictors share. */
export abstract class Model implements Saveable {
  readonly #kind: Kind;

  constructor(kind: Kind) {
    this.#kind = kind;
  }

  abstract store(archive: Archive): void;

  async toBytes(): Promise<Uint8Array> {
    const archive = new Archive();
    this.store(archive);
    return archive.toBytes(this.#kind);
  }

  async save(path: Path): Promise<void> {
    await writeAtomically([[path, await this.toBytes()]]);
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
