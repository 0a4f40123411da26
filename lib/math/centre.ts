import type { Stream } from '../device/stream';
import { Random } from './random';
import type { Table } from '../data/table';

const ROWS = 31;

/**
 * Each column's median over a few rows. Float32 keeps the detail of rows near the origin, and one wild
 * value, such as a code for "missing", can drag a mean far from every other row.
 */
export async function medianRow(stream: Stream, table: Table): Promise<Float64Array> {
  const sample = table.select(new Random(0, 'middle').subset(table.rows, ROWS));
  const { rows, columns } = sample;
  const cells = sample.slice(0, rows);
  const [centre, column] = [new Float64Array(columns), new Float64Array(rows)];
  await stream.forEach(columns, 4 * rows, (j) => {
    for (let i = 0; i < rows; i++) column[i] = cells[i * columns + j];
    centre[j] = column.sort()[rows >> 1];
  });
  return centre;
}
