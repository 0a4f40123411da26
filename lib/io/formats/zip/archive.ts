import zlib from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { sumBy } from '../../../data/arithmetic';
import { show } from '../../../errors/failure';
import { limits } from '../../../errors/limits';
import type { FileContext } from '../../context';
import type { DataFile } from '../../data-file';

const MOST_ENTRIES = 10_000;

/** Folders, and what macOS and Windows add to an archive unasked. */
const CLUTTER = /\/$|(^|\/)(__MACOSX\/|\._|\.DS_Store$|Thumbs\.db$)/;

// Node has it from 20.15.
const { crc32 } = zlib as Partial<typeof zlib>;

function damaged(context: FileContext, cause: unknown): Error {
  const message = `its zip data is cut short or damaged (${show((cause as Error).message)})`;
  return context.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
}

function limitUnpacked(context: FileContext, bytes: number): void {
  context.limit('the number of bytes that it unpacks to', bytes, limits.unpackedBytes);
}

// Gzip does not say how much it holds, so that is counted, and none of it kept.
async function limitGzip(file: DataFile): Promise<void> {
  let bytes = 0;
  if (file.gzipped)
    for await (const block of file.blocks()) limitUnpacked(file.context, (bytes += block.length));
}

/** A zip archive that unpacks to no more than the limit. */
export class ZipArchive {
  private constructor(
    private readonly file: DataFile,
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
  ) {}

  /** Reads the list of files. The sizes in it can be relied on, as unpacking stops at a file's stated size. */
  static async open(file: DataFile): Promise<ZipArchive> {
    const { context } = file;
    const { fromFdPromise } = await import('yauzl');
    await limitGzip(file);
    const { handle, size } = await file.seekable();
    const fail = (cause: unknown): never => {
      throw damaged(context, cause);
    };
    const zip = await fromFdPromise(handle.fd, { validateEntrySizes: true }).catch(fail);
    context.limit('the number of files in it', zip.entryCount, MOST_ENTRIES);
    const entries = new Map<string, Entry>();
    try {
      for await (const entry of zip.eachEntry())
        if (!CLUTTER.test(entry.fileName)) entries.set(entry.fileName, entry);
    } catch (cause) {
      fail(cause);
    }
    const bytes = sumBy([...entries.values()], (entry) => entry.uncompressedSize);
    if (bytes > size) limitUnpacked(context, bytes);
    return new ZipArchive(file, zip, entries);
  }

  get context(): FileContext {
    return this.file.context;
  }

  /** The paths of its files. */
  get names(): string[] {
    return [...this.entries.keys()];
  }

  async *#bytesOf(entry: Entry): AsyncGenerator<Buffer> {
    try {
      let sum: number | undefined = 0;
      for await (const block of await this.zip.openReadStreamPromise(entry)) {
        sum = crc32?.(block as Buffer, sum);
        yield block as Buffer;
      }
      if (sum !== undefined && sum !== entry.crc32) throw new Error('a checksum is wrong');
    } catch (cause) {
      throw damaged(this.context, cause);
    }
  }

  /** Unpacks one file to a temporary one, which lasts until the archive's own is closed. */
  async unpack(name: string, context = this.context): Promise<DataFile> {
    const entry = this.entries.get(name);
    if (!entry) throw this.context.error(`it lacks ${show(name)}`, 'ERR_BDC_FILE_CORRUPT');
    if (!entry.canDecodeFileData()) {
      const how = entry.isEncrypted() ? 'encrypted' : 'packed by a method other than Deflate';
      throw this.context.error(`${show(name)} is ${how}; unpack it first`, 'ERR_BDC_FILE_KIND');
    }
    const inner = await this.file.unpacked(this.#bytesOf(entry), context);
    await inner.start(1);
    // With one such file at most, an archive cannot pass the limit many times over.
    if (inner.gzipped && this.entries.size > 1)
      throw this.context.error(`${show(name)} is gzipped; unpack it first`, 'ERR_BDC_FILE_KIND');
    await limitGzip(inner);
    return inner;
  }
}
