import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, open, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addAbortSignal, PassThrough, pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { throwIfAborted } from '../device/abort';
import { isObject } from '../errors/check';
import type { FileContext } from './context';
import type { FileSource } from './options';

const BLOCK_BYTES = 2 ** 17;

// The copy loses its name at once, so that nothing is left of it however the process ends.
async function spool(bytes: AsyncIterable<Uint8Array>, signal?: AbortSignal): Promise<FileHandle> {
  const path = join(tmpdir(), `bdc-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  try {
    await rm(path);
    const stream = pipeline(bytes, new PassThrough(), () => undefined);
    await writeFile(handle, signal ? addAbortSignal(signal, stream) : stream);
    return handle;
  } catch (error) {
    await handle.close();
    throwIfAborted(signal);
    throw error;
  }
}

/** Bytes that can be read any number of times. Gzip is undone on the way. */
export class DataFile {
  #gzipped = false;
  readonly #inner: DataFile[] = [];

  private constructor(
    private handle: FileHandle,
    readonly context: FileContext,
    private owned: boolean,
    /** Whether it came out of an archive. */
    readonly isUnpacked = false,
  ) {}

  /** A stream or a pipe can be read only once, so it is first copied to a temporary file. */
  static async open(source: FileSource, context: FileContext): Promise<DataFile> {
    const { signal, copies } = context.options;
    throwIfAborted(signal);
    const copy = async (read: () => AsyncIterable<Uint8Array>) => {
      const handle = copies?.get(source) ?? (await spool(read(), signal));
      copies?.set(source, handle);
      return new DataFile(handle, context, !copies);
    };
    if (typeof source !== 'string' && !(source instanceof URL)) return copy(() => source);
    const stats = await stat(source);
    return stats.isFile()
      ? new DataFile(await open(source), context, true)
      : copy(() => createReadStream(source));
  }

  /** Whether it is gzipped, which is known once any of it has been read. */
  get gzipped(): boolean {
    return this.#gzipped;
  }

  /** Keeps some bytes that were unpacked from this file in a temporary one, which closes with it. */
  async unpacked(bytes: AsyncIterable<Uint8Array>, context: FileContext): Promise<DataFile> {
    const inner = new DataFile(await spool(bytes, context.options.signal), context, true, true);
    this.#inner.push(inner);
    return inner;
  }

  // The stored bytes from some position on, in pieces of `size` and then whatever is left.
  async *#stored(
    position = 0,
    size = BLOCK_BYTES,
    reuses = false,
  ): AsyncGenerator<Buffer<ArrayBuffer>, void> {
    const shared = reuses ? Buffer.allocUnsafeSlow(size) : undefined;
    for (let filled = size; filled === size; position += filled) {
      const buffer = shared ?? Buffer.allocUnsafeSlow(size);
      filled = 0;
      for (let count = 1; count > 0 && filled < size; filled += count)
        count = (await this.handle.read(buffer, filled, size - filled, position + filled))
          .bytesRead;
      throwIfAborted(this.context.options.signal);
      if (filled === 0) return;
      if (position === 0 && size > 1) this.#gzipped = buffer[0] === 0x1f && buffer[1] === 0x8b;
      if (!this.isUnpacked) this.context.options.onPosition?.(position + filled);
      yield buffer.subarray(0, filled);
    }
  }

  /** The content from its start, in blocks of any size. */
  async *blocks(): AsyncGenerator<Buffer> {
    await this.#stored(0, 2).next();
    const blocks = this.#gzipped
      ? pipeline(
          Readable.from(this.#stored(), { highWaterMark: 1 }),
          createGunzip({ chunkSize: BLOCK_BYTES }),
          () => undefined,
        )
      : this.#stored();
    try {
      for await (const block of blocks) {
        throwIfAborted(this.context.options.signal);
        yield block as Buffer;
      }
    } catch (error) {
      if (!isObject(error) || !String(error.code).startsWith('Z_')) throw error;
      throw error.code === 'Z_BUF_ERROR'
        ? this.context.error('its gzip data is cut short', 'ERR_BDC_FILE_TRUNCATED', error)
        : this.context.error('its gzip data is damaged', 'ERR_BDC_FILE_CORRUPT', error);
    }
  }

  /** The content after `skip` bytes, in pieces of `size` bytes and then whatever is left. If it `reuses` memory, each spoils the last. */
  async *pieces(size: number, skip = 0, reuses = false): AsyncGenerator<Buffer<ArrayBuffer>, void> {
    await this.#stored(0, 2).next();
    if (!this.#gzipped) {
      yield* this.#stored(skip, size, reuses);
      return;
    }
    let piece = Buffer.allocUnsafeSlow(size);
    let filled = 0;
    for await (const block of this.blocks()) {
      let used = Math.min(skip, block.length);
      skip -= used;
      while (used < block.length) {
        const copied = block.copy(piece, filled, used);
        used += copied;
        filled += copied;
        if (filled < size) continue;
        yield piece;
        piece = Buffer.allocUnsafeSlow(size);
        filled = 0;
      }
    }
    if (filled > 0) yield piece.subarray(0, filled);
  }

  /** The first `size` bytes, or all if there are fewer. */
  async start(size: number): Promise<Buffer> {
    for await (const piece of this.pieces(size)) return piece;
    return Buffer.alloc(0);
  }

  /** The content for reading in any order, for which a gzipped file is unpacked to a temporary one. */
  async seekable(): Promise<{ handle: FileHandle; size: number }> {
    if (this.#gzipped) {
      const unpacked = await spool(this.blocks(), this.context.options.signal);
      await this.close();
      [this.handle, this.owned, this.#gzipped] = [unpacked, true, false];
    }
    return { handle: this.handle, size: (await this.handle.stat()).size };
  }

  async close(): Promise<void> {
    for (const inner of this.#inner.splice(0)) await inner.close();
    if (this.owned) await this.handle.close();
  }
}
