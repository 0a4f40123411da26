import type { DataFile } from '../data-file';
import { numericElement, openArray } from './array';
import type { RawTable } from './raw-table';

const TYPES = new Map([
  [0x08, 'u1'],
  [0x09, 'i1'],
  [0x0b, 'i2'],
  [0x0c, 'i4'],
  [0x0d, 'f4'],
  [0x0e, 'f8'],
]);

/** Opens IDX, the format of MNIST: two zeros, a type, a rank, the sides and the entries. */
export async function openIdx(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const start = await file.start(4 + 4 * 255);
  const rank = start.at(3) ?? 0;
  const offset = 4 + 4 * rank;
  if (start.length < offset)
    throw context.error('it ends within its header', 'ERR_BDC_FILE_TRUNCATED');
  const element = numericElement(TYPES.get(start[2]) ?? '', true);
  if (!element)
    throw context.error('it starts like IDX, but is of no known type', 'ERR_BDC_FILE_KIND');
  const shape = Array.from({ length: rank }, (_, i) => start.readUInt32BE(4 + 4 * i));
  return openArray(file, { offset, shape, element });
}
