import { isList } from '../../../data/table';
import { throwIfAborted } from '../../../device/abort';
import { yieldToEventLoop } from '../../../device/event-loop';
import { show } from '../../../errors/failure';
import { limits } from '../../../errors/limits';
import type { DataFile } from '../../data-file';
import type { RawTable, Row } from '../raw-table';
import { openRecords } from '../records';
import { type Decoded, loadDecoder } from './decoder';
import { type Message, messagesOf } from './messages';
import { SCHEMA } from './metadata';

// Inner lists come as typed arrays, which `openRecords` would not flatten.
function cellOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Date && Number.isNaN(value.getTime()))
    throw new RangeError('a date is out of range');
  return isList(value) && !Buffer.isBuffer(value) ? Array.from(value, cellOf) : value;
}

/** Opens Arrow IPC, as a file (Feather) or a stream, which is decoded a record batch at a time. */
export async function openArrow(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const decode = await loadDecoder();
  const source = await file.seekable();
  const attempt = async <T>(work: () => T | Promise<T>) => {
    try {
      return await work();
    } catch (cause) {
      const message = `its Arrow data is cut short, damaged or unsupported (${show((cause as Error).message)})`;
      throw context.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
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

  // `openRecords` reads at least one batch, so these are known once the table is open.
  const found = { names: [] as string[], flat: true };
  async function* batches(): AsyncGenerator<Row[]> {
    let at = 0;
    for await (const { names, columns, rows } of recordBatches()) {
      found.names = names;
      found.flat = columns.every(({ children }) => !children);
      const most = Math.ceil(2 ** 12 / names.length);
      for (let first = 0; first < rows; first += most) {
        await yieldToEventLoop();
        throwIfAborted(context.options.signal);
        const rowOf = (_: unknown, i: number) => ({
          at: ++at,
          cells: columns.map((column) => cellOf(column.at(first + i))),
        });
        yield await attempt(() => Array.from({ length: Math.min(most, rows - first) }, rowOf));
      }
    }
  }

  const table = await openRecords(context, 'row', async function* () {
    for await (const rows of batches())
      yield rows.map(({ at, cells }) => ({
        at,
        value: new Map(found.names.map((name, j) => [name, cells[j]])),
      }));
  });
  // With nothing nested, a row is already laid out.
  return found.flat ? { ...table, names: found.names, width: found.names.length, batches } : table;
}
