import type { FileHandle } from 'node:fs/promises';
import { checkBatch, checkSchema, DICTIONARY, FlatTable, RECORDS, SCHEMA } from './metadata';

/** How Arrow's file format, which is Feather, starts and ends. A stream has no such mark. */
const ARROW_MAGIC = 'ARROW1';

/** Stands before a message's length in all but the oldest files. */
const CONTINUATION = -1;

/** A checked message of Arrow IPC. */
export interface Message {
  kind: number;
  /** All of it, as a stream has it. */
  bytes: Buffer;
  /** The size of its values once they are decompressed. */
  unpacked: number;
  /** Which dictionary it is for, and whether it adds to that rather than replacing it. */
  dictionary?: { id: number; adds: boolean };
}

/** An open file and its length. */
export interface Seekable {
  handle: FileHandle;
  size: number;
}

async function bytesAt({ handle, size }: Seekable, start: number, length: number): Promise<Buffer> {
  if (start < 0 || length < 0 || start + length > size)
    throw new RangeError('it points past its own end');
  if (length >= 2 ** 31) throw new RangeError('a batch has over 2 GiB');
  const bytes = Buffer.alloc(length);
  await handle.read(bytes, 0, length, start);
  return bytes;
}

// Nothing, at the mark that ends a stream.
async function messageAt(file: Seekable, start: number): Promise<Message | undefined> {
  const prefix = (await bytesAt(file, start, 4)).readInt32LE() === CONTINUATION ? 8 : 4;
  const length = (await bytesAt(file, start + prefix - 4, 4)).readInt32LE();
  if (length === 0) return undefined;
  const message = FlatTable.root(await bytesAt(file, start + prefix, length));
  const [kind, header] = [message.byte(1), message.table(2)];
  const bytes = await bytesAt(file, start, prefix + length + message.count(3));
  message.list(4, 4);
  if (header && kind === SCHEMA) {
    checkSchema(header);
    return { kind, bytes, unpacked: 0 };
  }
  const batch = kind === DICTIONARY ? header?.table(1) : kind === RECORDS ? header : undefined;
  if (!header || !batch) throw new Error('a message is of no known kind');
  // Versions before the fourth, which is numbered 3, lay out their buffers in another way.
  if (message.byte(0) < 3) throw new Error('it is from before Arrow 0.8');
  const unpacked = checkBatch(batch, bytes.subarray(prefix + length));
  if (kind === RECORDS) return { kind, bytes, unpacked };
  return { kind, bytes, unpacked, dictionary: { id: header.count(0), adds: header.byte(2) > 0 } };
}

// A footer's schema as a message: a table of a version, a kind and a pointer into a copy of the footer.
function schemaMessage(footer: FlatTable): Message {
  const schema = footer.table(1);
  if (!schema) throw new Error('it has no schema');
  checkSchema(schema);
  const [slots, table, end] = [4, 16, 32];
  const head = Buffer.alloc(end);
  head.writeInt32LE(table, 0);
  for (const [i, entry] of [10, 12, 8, 10, 4].entries()) head.writeInt16LE(entry, slots + 2 * i);
  head.writeInt32LE(table - slots, table);
  head.writeInt32LE(end + schema.position - (table + 4), table + 4);
  head.writeInt16LE(footer.byte(0), table + 8);
  head.writeUInt8(SCHEMA, table + 10);
  const prefix = Buffer.alloc(4);
  prefix.writeInt32LE(end + footer.bytes.length);
  return { kind: SCHEMA, bytes: Buffer.concat([prefix, head, footer.bytes]), unpacked: 0 };
}

async function* listedInFooter(file: Seekable): AsyncGenerator<Message> {
  const tail = await bytesAt(file, file.size - 10, 10);
  if (tail.toString('latin1', 4) !== ARROW_MAGIC) throw new Error('it has no footer');
  const length = tail.readInt32LE();
  const footer = FlatTable.root(await bytesAt(file, file.size - 10 - length, length));
  yield schemaMessage(footer);
  for (const place of [...footer.list(2, 24), ...footer.list(3, 24)]) {
    const message = await messageAt(file, footer.countAt(place));
    if (!message || message.kind === SCHEMA) throw new Error('a batch is not in its place');
    yield message;
  }
}

/** The messages of an Arrow file or stream: the schema, and then each dictionary before its use. */
export async function* messagesOf(file: Seekable): AsyncGenerator<Message> {
  if ((await bytesAt(file, 0, 6)).toString('latin1') === ARROW_MAGIC) {
    yield* listedInFooter(file);
    return;
  }
  for (let start = 0; start < file.size;) {
    const message = await messageAt(file, start);
    if (!message) return;
    if ((message.kind === SCHEMA) !== (start === 0)) throw new Error('its schema is out of place');
    yield message;
    start += message.bytes.length;
  }
}

/** The first message of some bytes, which must be a sound schema. */
export function checkedSchema(bytes: Buffer): Buffer {
  const prefix = bytes.readInt32LE() === CONTINUATION ? 8 : 4;
  const first = bytes.subarray(0, prefix + bytes.readInt32LE(prefix - 4));
  const message = FlatTable.root(first.subarray(prefix));
  const header = message.table(2);
  if (!header || message.byte(1) !== SCHEMA) throw new Error('it has no schema');
  message.list(4, 4);
  checkSchema(header);
  return first;
}
