import { show } from '../../../errors/failure';
import { limits } from '../../../errors/limits';
import type { DataFile } from '../../data-file';
import type { RawTable } from '../raw-table';
import { batchesOfColumns, openRecords } from '../records';
import { type Decoded, loadDecoder } from './decoder';
import { type Message, messagesOf } from './messages';
import { SCHEMA } from './metadata';

function checked(value: unknown): unknown {
  if (value instanceof Date && Number.isNaN(value.getTime()))
    throw new RangeError('a date is out of range');
  return value;
}

/** Opens Arrow IPC, as a file (Feather) or a stream, which is decoded a record batch at a time. */
export async function openArrow(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const decode = await loadDecoder();
  const source = await file.seekable();
  const damaged = (cause: unknown) => {
    const message = `its Arrow data is cut short, damaged or unsupported (${show((cause as Error).message)})`;
    return context.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
  };
  const attempt = async <T>(work: () => T | Promise<T>) => {
    try {
      return await work();
    } catch (cause) {
      throw damaged(cause);
    }
  };

  async function* recordBatches(): AsyncGenerator<Decoded> {
    const messages = messagesOf(source);
    // The schema, and then the parts of each dictionary as it now stands.
    let held: Message[] = [];
    for (let next; !(next = await attempt(() => messages.next())).done;) {
      const message = next.value;
      const { kind, dictionary } = message;
      if (dictionary?.adds === false)
        held = held.filter((old) => old.dictionary?.id !== dictionary.id);
      const needed = [...held, message];
      const growth = needed.reduce((sum, { unpacked, bytes }) => sum + unpacked - bytes.length, 0);
      context.limit('the number of bytes that a batch unpacks to', growth, limits.unpackedBytes);
      if (kind === SCHEMA || dictionary) held = needed;
      else yield await attempt(() => decode(needed.map(({ bytes }) => bytes)));
    }
  }

  return openRecords(context, 'row', async function* () {
    let before = 0;
    for await (const { names, columns, rows } of recordBatches()) {
      const cellAt = (place: number, row: number) => {
        try {
          return checked(columns[place].at(row));
        } catch (cause) {
          throw damaged(cause);
        }
      };
      yield* batchesOfColumns(context, names, [before, rows], cellAt);
      before += rows;
    }
  });
}
