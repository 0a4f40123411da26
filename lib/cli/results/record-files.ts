import type { ColumnSource } from 'hyparquet-writer' with { 'resolution-mode': 'import' };
import type { Label } from '../../data/labels';
import { shortened } from '../../data/schema/numbers';
import type { Floats } from '../../device/tensor';

const CHUNK_CELLS = 2 ** 16;

/** A column of a file that keeps each value's type. */
export interface TypedColumn {
  name: string;
  values: Floats | (Label | Date | null)[];
}

/** Whether a path is that of a file that `toRecordFile` makes. */
export function isRecordFile(path: string): boolean {
  return /\.(json|parquet)$/i.test(path);
}

function* toJsonRecords(columns: TypedColumn[]): Generator<string> {
  const keys = columns.map(({ name }) => JSON.stringify(name));
  const recordOf = (row: number) => {
    const fields = columns.map(({ values }, j) => {
      const value = values instanceof Float32Array ? shortened(values[row]) : values[row];
      return `${keys[j]}:${JSON.stringify(value)}`;
    });
    return `${row > 0 ? ',' : ''}\n{${fields.join()}}`;
  };
  const rows = columns[0].values.length;
  const most = Math.ceil(CHUNK_CELLS / columns.length);
  yield '[';
  for (let first = 0; first < rows; first += most)
    yield Array.from({ length: Math.min(most, rows - first) }, (_, i) => recordOf(first + i)).join(
      '',
    );
  yield '\n]\n';
}

// A column has one type, so one of mixed values is written as text.
function parquetColumn({ name, values }: TypedColumn): ColumnSource {
  if (!Array.isArray(values))
    return { name, data: values, type: values instanceof Float32Array ? 'FLOAT' : 'DOUBLE' };
  const present = values.filter((value) => value !== null);
  const all = (test: (value: unknown) => boolean) => present.length > 0 && present.every(test);
  const each = (convert: (value: Label | Date) => unknown) =>
    values.map((value) => (value === null ? null : convert(value)));
  if (all(Number.isSafeInteger))
    return { name, data: each((value) => BigInt(Number(value))), type: 'INT64' };
  if (all((value) => typeof value === 'number')) return { name, data: values, type: 'DOUBLE' };
  if (all((value) => typeof value === 'boolean')) return { name, data: values, type: 'BOOLEAN' };
  if (all((value) => value instanceof Date)) return { name, data: values, type: 'TIMESTAMP' };
  return { name, data: each(String), type: 'STRING' };
}

/** Columns as Parquet or as a JSON array of records, whichever the path ends in. */
export async function toRecordFile(
  path: string,
  columns: TypedColumn[],
): Promise<Iterable<string | Uint8Array>> {
  if (/\.json$/i.test(path)) return toJsonRecords(columns);
  const { parquetWriteBuffer } = await import('hyparquet-writer');
  return [new Uint8Array(parquetWriteBuffer({ columnData: columns.map(parquetColumn) }))];
}
