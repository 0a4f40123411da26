import { getHeapStatistics } from 'node:v8';
import type { DataFile } from '../data-file';
import type { RawTable } from './raw-table';
import { batchesOfColumns, openRecords } from './records';

/** About what a value takes on the heap while its row group is decoded. */
const VALUE_BYTES = 48;

/** Opens Parquet, which is decoded a row group at a time. */
export async function openParquet(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const { handle, size } = await file.seekable();
  const slice = async (start: number, end = size) => {
    if (!(start >= 0 && end <= size)) throw new RangeError('it points past its own end');
    const bytes = new Uint8Array(end - start);
    await handle.read(bytes, 0, bytes.length, start);
    return bytes.buffer;
  };
  const attempt = async <T>(work: () => T | Promise<T>) => {
    try {
      return await work();
    } catch (cause) {
      const message = `its Parquet data is cut short, damaged or unsupported (${(cause as Error).message})`;
      throw context.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
    }
  };

  const source = { byteLength: size, slice };
  const metadata = await attempt(() => parquetMetadataAsync(source));
  const fields = await attempt(() => parquetSchema(metadata).children);
  const names = fields.map(({ element }) => element.name);
  for (const { columns } of metadata.row_groups) {
    const values = columns.reduce((sum, column) => sum + Number(column.meta_data?.num_values), 0);
    if (values * VALUE_BYTES <= getHeapStatistics().heap_size_limit) continue;
    const advice = "save it with smaller row groups, or raise Node's --max-old-space-size";
    const message = `a row group of ${values} values is too big to decode; ${advice}`;
    throw context.error(message, 'ERR_BDC_MEMORY');
  }

  // Only one group is held, in one array, so the last is let go before the next is decoded.
  const columns: ArrayLike<unknown>[] = [];
  let held: unknown;
  const hold = async (group: (typeof metadata.row_groups)[number]) => {
    if (held === group) return;
    columns.length = 0;
    const alone = { ...metadata, row_groups: [group], num_rows: group.num_rows };
    const scan = await parquetScan({ file: source, metadata: alone, compressors });
    const rowEnd = Number(group.num_rows);
    for (const column of names)
      columns.push(await scan.readColumn({ column, rowStart: 0, rowEnd }));
    if (columns.some(({ length }) => length !== rowEnd))
      throw new Error('its columns differ in length');
    held = group;
  };

  return openRecords(context, 'row', async function* () {
    let before = 0;
    for (const group of metadata.row_groups) {
      await attempt(() => hold(group));
      const rows = Number(group.num_rows);
      yield* batchesOfColumns(context, names, [before, rows], (place, row) => columns[place][row]);
      before += rows;
    }
  });
}
