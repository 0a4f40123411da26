import { throwIfAborted } from '../../device/abort';
import { type DeviceName, openDevice } from '../../device/device';
import { checkRunOptions, type RunOptions } from '../../device/job';
import { Archive, type Kind } from './archive';
import { type Path, readSource, type Source, writeAtomically } from './disk';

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
    await writeAtomically(path, await this.toBytes());
  }
}

/** Reads and checks a saved model, for `restore` to rebuild. */
export async function loadModel<T>(
  kind: Kind,
  source: Source,
  options: RunOptions | undefined,
  restore: (archive: Archive, device: DeviceName) => T,
): Promise<T> {
  const { device = 'cpu', signal } = checkRunOptions(options, 'options');
  throwIfAborted(signal);
  const archive = await Archive.fromBytes(await readSource(source), kind);
  await openDevice(device);
  throwIfAborted(signal);
  return restore(archive, device);
}
