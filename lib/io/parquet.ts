import { getHeapStatistics } from 'node:v8';
import { throwIfAborted } from '../device/abort';
import { breathe } from '../device/breathe';
import type { DataFile } from './file';
import { type Entry, openRecords } from './records';
import type { Sheet } from './sheet';

/** About what a value takes on the heap while its row group is decoded. */
const VALUE_BYTES = 24;

/** Opens Parquet, which is decoded a row group at a time. */
export async function openParquet(file: DataFile): Promise<Sheet> {
  const { reading } = file;
  const { parquetScan, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const { handle, size } = await file.seekable();
  const slice = async (start: number, end = size) => {
    if (!(start >= 0 && end <= size)) throw new RangeError('it points past its own end');
    const bytes = new Uint8Array(end - start);
    await handle.read(bytes, 0, bytes.length, start);
    return bytes.buffer;
  };
  const attempt = async <T>(work: () => Promise<T>) => {
    try {
      return await work();
    } catch (cause) {
      const message = `its Parquet data is cut short, damaged or unsupported (${(cause as Error).message})`;
      throw reading.error(message, 'ERR_BDC_FILE_CORRUPT', cause);
    }
  };

  const { scan, names, largest } = await attempt(async () => {
    const scan = await parquetScan({ file: { byteLength: size, slice }, compressors });
    const counts = scan.metadata.row_groups.map(({ columns }) =>
      columns.reduce((sum, column) => sum + Number(column.meta_data?.num_values), 0),
    );
    const names = parquetSchema(scan.metadata).children.map(({ element }) => element.name);
    return { scan, names, largest: counts.reduce((a, b) => Math.max(a, b), 0) };
  });
  if (largest * VALUE_BYTES > getHeapStatistics().heap_size_limit) {
    const advice = "save it with smaller row groups, or raise Node's --max-old-space-size";
    throw reading.error(
      `a row group of ${largest} values is too big to decode; ${advice}`,
      'ERR_BDC_MEMORY',
    );
  }

  return openRecords(reading, 'row', async function* (): AsyncGenerator<Entry[]> {
    const most = Math.ceil(2 ** 12 / names.length);
    for (const { rowStart, rowEnd } of scan.ranges) {
      const columns: ArrayLike<unknown>[] = [];
      for (const column of names) {
        const values = await attempt(() => scan.readColumn({ column, rowStart, rowEnd }));
        if (values.length !== rowEnd - rowStart)
          throw reading.error('its Parquet columns differ in length', 'ERR_BDC_FILE_CORRUPT');
        columns.push(values);
      }
      for (let first = rowStart; first < rowEnd; first += most) {
        await breathe();
        throwIfAborted(reading.options.signal);
        yield Array.from({ length: Math.min(most, rowEnd - first) }, (_, i) => ({
          at: first + i + 1,
          value: new Map(names.map((name, j) => [name, columns[j][first - rowStart + i]])),
        }));
      }
    }
  });
}
