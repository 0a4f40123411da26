import { cellReaderOf } from '../../../data/schema/sources/arrow';
import { show } from '../../../errors/failure';
import { limits } from '../../../errors/limits';
import type { DataFile } from '../../data-file';
import { placesByPart, type RawTable } from '../raw-table';
import { batchesOfColumns, openRecords, type StoredRows } from '../records';
import { ofArrow } from '../stored/arrow';
import { exactOf } from '../stored/exact';
import type { StoredSchema } from '../stored/fields';
import { type Decoded, loadDecoder } from './decoder';
import { type Message, messagesOf } from './messages';
import { SCHEMA } from './metadata';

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

  async function* recordBatches(exactly = false): AsyncGenerator<Decoded & { schema: Buffer }> {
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
      else
        yield {
          ...(await attempt(() =>
            decode(
              needed.map(({ bytes }) => bytes),
              exactly,
            ),
          )),
          schema: needed[0].bytes,
        };
    }
  }

  async function* records() {
    let before = 0;
    for await (const { fields, columns, rows } of recordBatches()) {
      const names = fields.map(({ name }) => name);
      const readers = fields.map(({ type }) => cellReaderOf(type));
      const cellAt = (place: number, row: number) => {
        try {
          return readers[place](columns[place].at(row));
        } catch (cause) {
          throw damaged(cause);
        }
      };
      yield* batchesOfColumns(context, names, [before, rows], cellAt);
      before += rows;
    }
  }

  async function pick(places: readonly number[]) {
    const picked: Awaited<ReturnType<StoredRows['pick']>> = [];
    let [before, schema]: [number, StoredSchema | undefined] = [0, undefined];
    for await (const { fields, columns, rows, schema: bytes } of recordBatches(true)) {
      const conversions = await attempt(() => fields.map(ofArrow));
      schema ??= { fields: conversions.map(({ field }) => field), arrow: bytes.toString('base64') };
      for (const row of placesByPart(places, [before, rows])[1]) {
        const values = await attempt(() =>
          conversions.map(({ convert }, j) => convert(columns[j].at(row))),
        );
        const cells = schema.fields.map((field, j) => exactOf(field, values[j]));
        picked.push({ cells, stored: { schema, values } });
      }
      if (picked.length === places.length) break;
      before += rows;
    }
    return picked;
  }
  return openRecords(context, 'row', records, { pick });
}
