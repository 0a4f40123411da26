import { shortened } from '../../data/schema/cells/numbers';
import type { Floats } from '../../device/tensor';
import { jsonOf, type PlainCell } from '../../io/formats/stored/exact';

const CHUNK_CELLS = 2 ** 16;

/** A column of a file that keeps each value's type. */
export interface TypedColumn<Cell = PlainCell> {
  name: string;
  values: Floats | Cell[];
}

/** Columns as records: in a JSON array, or one to a line. */
export function* toJsonRecords(columns: TypedColumn[], asLines = false): Generator<string> {
  const keys = columns.map(({ name }) => JSON.stringify(name));
  const recordOf = (row: number) => {
    const fields = columns.map(({ values }, j) => {
      const value = values instanceof Float32Array ? shortened(values[row]) : values[row];
      return `${keys[j]}:${jsonOf(value)}`;
    });
    return asLines ? `{${fields.join()}}\n` : `${row > 0 ? ',' : ''}\n{${fields.join()}}`;
  };
  const rows = columns[0].values.length;
  const most = Math.ceil(CHUNK_CELLS / columns.length);
  if (!asLines) yield '[';
  for (let first = 0; first < rows; first += most)
    yield Array.from({ length: Math.min(most, rows - first) }, (_, i) => recordOf(first + i)).join(
      '',
    );
  if (!asLines) yield '\n]\n';
}
