import { isList, LazyMatrix } from '../../data/lazy-matrix';
import { Problems } from '../../data/schema/encoding/problems';
import { isRecord } from '../../data/schema/sources/objects';
import { copyOfCell } from '../../data/schema/sources/values';
import { isObject } from '../../errors/check';
import { FittedAutoencoder } from '../autoencoder';

/** A copy of a row that the caller may go on to change. */
export function copyOfRow(row: unknown): unknown {
  if (!isObject(row) || isList(row) || row instanceof Map) return copyOfCell(row);
  const copy = { ...row };
  for (const key in copy) if (isObject(copy[key])) copy[key] = copyOfCell(copy[key]);
  return copy;
}

/** Single rows as a matrix. What is neither a record nor a row of a matrix's numbers is a record that lacks everything. */
export async function matrixOfRows(
  autoencoder: FittedAutoencoder,
  rows: unknown[],
  problems: Problems,
): Promise<LazyMatrix> {
  const { layout, parts } = autoencoder;
  const { columns } = parts.scaling;
  const isNumbers = (row: unknown): row is ArrayLike<number> =>
    !parts.layout && isList(row) && row.length === columns;
  const isSound = (row: unknown) =>
    isNumbers(row) &&
    Array.prototype.every.call(row, (x) => Math.abs(x as number) < 1e30 && typeof x === 'number');
  if (rows.every(isSound)) {
    const data = new Float64Array(rows.length * columns);
    for (const [i, row] of rows.entries()) data.set(row as ArrayLike<number>, i * columns);
    return LazyMatrix.of('rows', { data, shape: [rows.length, columns] });
  }
  const records = rows.map((row) => {
    if (isNumbers(row))
      return Object.fromEntries(layout.fields.map(({ name }, j) => [name, row[j]]));
    return isRecord(row) ? row : {};
  });
  return autoencoder.rowsOf({ records }, { problems, strict: false, blank: true });
}
