import { getHeapStatistics } from 'node:v8';
import { sumBy } from '../../../data/arithmetic';
import { isEmpty, StoredTime } from '../../../data/schema/cells/cells';
import { type ArrowField, arrowKindOf } from '../../../data/schema/sources/arrow';
import { show } from '../../../errors/failure';
import type { DataFile } from '../../data-file';
import { checkedSchema } from '../arrow/messages';
import { placesByPart, type RawTable } from '../raw-table';
import { batchesOfColumns, openRecords, type StoredRows } from '../records';
import { exactOf, textOrBytes } from '../stored/exact';
import type { StoredField } from '../stored/fields';
import { ofParquet, withoutMeaning } from '../stored/parquet';

/** About what a value takes on the heap while its row group is decoded. */
const VALUE_BYTES = 48;

// The reader passes a gap here too.
const textOf = (bytes?: Uint8Array) => bytes && textOrBytes(bytes);

const MILLISECONDS = { MILLIS: 1, MICROS: 1e-3, NANOS: 1e-6 };

// The reader leaves times of day as counts, and bytes of one length as lists of numbers.
function cellReaderFor({
  type,
  logical_type: meaning,
  durationUnit,
}: StoredField): (value: unknown) => unknown {
  if (durationUnit !== undefined)
    return (value) =>
      isEmpty(value)
        ? null
        : new StoredTime(Number(value) * 1000 ** (1 - durationUnit), false, value as bigint);
  if (meaning?.type === 'TIME')
    return (value) =>
      isEmpty(value)
        ? null
        : new StoredTime(Number(value) * MILLISECONDS[meaning.unit], true, value as bigint);
  if (type !== 'FIXED_LEN_BYTE_ARRAY') return (value) => value;
  return (value) => (value instanceof Uint8Array ? Buffer.from(value) : value);
}

// Only the schema that Arrow leaves in a file says which integers are durations. It may be unreadable, and is then passed over.
async function markDurations(columns: StoredField[], arrow?: string): Promise<void> {
  if (!arrow || !columns.some(({ type, logical_type }) => type === 'INT64' && !logical_type))
    return;
  const { tableFromIPC } = await import('@uwdata/flechette');
  try {
    for (const [j, described] of tableFromIPC(
      checkedSchema(Buffer.from(arrow, 'base64')),
    ).schema.fields.entries()) {
      const { name, type } = described as ArrowField;
      if (
        arrowKindOf(type) === 'duration' &&
        columns[j].name === name &&
        columns[j].type === 'INT64' &&
        [0, 1, 2, 3].includes(type.unit ?? 0)
      )
        columns[j].durationUnit = type.unit ?? 0;
    }
  } catch {
    return;
  }
}

// The reader loses nothing of these types, and no other code here knows them.
function isReadExactly({ logical_type: meaning, children = [] }: StoredField): boolean {
  const known = ['UUID', 'FLOAT16', 'VARIANT', 'GEOMETRY', 'GEOGRAPHY'];
  return known.includes(meaning?.type ?? '') || children.some(isReadExactly);
}

/** Opens Parquet, which is decoded a row group at a time. */
export async function openParquet(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const { handle, size } = await file.seekable();
  const readRange = async (start: number, end: number) => {
    if (!(start >= 0 && end <= size)) throw new RangeError('it points past its own end');
    const bytes = new Uint8Array(end - start);
    await handle.read(bytes, 0, bytes.length, start);
    return bytes.buffer;
  };
  // The reader asks for ranges ahead of need, and never awaits those after a failure.
  const slice = (start: number, end = size) => {
    const reading = readRange(start, end);
    reading.catch(() => undefined);
    return reading;
  };
  const attempt = async <T>(work: () => T | Promise<T>) => {
    try {
      return await work();
    } catch (cause) {
      // A slip of the reader's own says nothing of the file.
      const { message: original } = cause as Error;
      const reason =
        cause instanceof TypeError || original.includes('undefined') ? '' : ` (${show(original)})`;
      const message = `its Parquet data is cut short, damaged or unsupported${reason}`;
      throw context.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
    }
  };

  const source = { byteLength: size, slice };
  const metadata = await attempt(() => parquetMetadataAsync(source));
  const fields = await attempt(() => parquetSchema(metadata).children);
  const names = fields.map(({ element }) => element.name);
  const arrow = metadata.key_value_metadata?.find(({ key }) => key === 'ARROW:schema')?.value;
  await markDurations(
    fields.map(({ element }) => element),
    arrow,
  );
  for (const { columns } of metadata.row_groups) {
    const values = sumBy(columns, (column) => Number(column.meta_data?.num_values));
    if (values * VALUE_BYTES <= getHeapStatistics().heap_size_limit) continue;
    const advice = "save it with smaller row groups, or raise Node's --max-old-space-size";
    const message = `a row group of ${values} values is too big to decode; ${advice}`;
    throw context.error(message, 'ERR_BDC_MEMORY');
  }

  type Group = (typeof metadata.row_groups)[number];
  // Nanoseconds are for INT96, which has no other meaning.
  const asStored = { utf8: false, parsers: { timestampFromNanoseconds: (nanos: bigint) => nanos } };
  const readerOf = async (group: Group, stored = false) => {
    const schema = stored ? metadata.schema.map(withoutMeaning) : metadata.schema;
    const alone = { ...metadata, schema, row_groups: [group], num_rows: group.num_rows };
    const policy = stored ? asStored : { parsers: { stringFromBytes: textOf } };
    const scan = await parquetScan({ file: source, metadata: alone, compressors, ...policy });
    const rowEnd = Number(group.num_rows);
    return async (column: string): Promise<ArrayLike<unknown>> => {
      const values = await scan.readColumn({ column, rowStart: 0, rowEnd });
      if (values.length !== rowEnd) throw new Error('its columns differ in length');
      return values;
    };
  };

  // Only one group is held, in one array, so the last is let go before the next is decoded.
  const columns: ArrayLike<unknown>[] = [];
  let held: unknown;
  const hold = async (group: Group) => {
    if (held === group) return;
    [columns.length, held] = [0, undefined];
    const read = await readerOf(group);
    for (const name of names) columns.push(await read(name));
    held = group;
  };
  const readers = fields.map(({ element }) => cellReaderFor(element));
  const cellAt = (place: number, row: number) => readers[place](columns[place][row]);
  async function* records() {
    let before = 0;
    for (const group of metadata.row_groups) {
      await attempt(() => hold(group));
      const rows = Number(group.num_rows);
      yield* batchesOfColumns(context, names, [before, rows], cellAt);
      before += rows;
    }
  }

  async function pick(places: readonly number[]) {
    const conversions = fields.map(ofParquet);
    const schema = { fields: conversions.map(({ field }) => field), arrow };
    const mayBeText =
      !arrow && !metadata.schema.some((element) => element.converted_type === 'UTF8');
    const counts = metadata.row_groups.map(({ num_rows }) => Number(num_rows));
    const picked: Awaited<ReturnType<StoredRows['pick']>> = [];
    for (const [g, rows] of placesByPart(places, counts).entries()) {
      if (rows.length === 0) continue;
      const read = await readerOf(metadata.row_groups[g]);
      const readStored = await readerOf(metadata.row_groups[g], true);
      const gathered = rows.map(() => ({
        cells: [] as unknown[],
        stored: { schema, values: [] as unknown[] },
      }));
      for (const { field, convert } of conversions) {
        const stored = await readStored(field.name);
        const shown = isReadExactly(field) ? await read(field.name) : undefined;
        for (const [i, row] of rows.entries()) {
          const value = convert(stored[row]);
          gathered[i].stored.values.push(value);
          gathered[i].cells.push(shown ? shown[row] : exactOf(field, value, mayBeText));
        }
      }
      picked.push(...gathered);
    }
    return picked;
  }
  const rows = sumBy(metadata.row_groups, ({ num_rows }) => Number(num_rows));
  return openRecords(context, 'row', records, {
    rows,
    pick: (places) => attempt(() => pick(places)),
  });
}
