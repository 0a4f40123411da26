import { counted, show } from '../../errors/failure';
import { type RawBatch, type RawTable, sliceOf } from '../formats/raw-table';
import type { CsvLayout } from './header';

// The first column that has words, where a subtotal has its title, or else the very first.
const leadOf = ({ width, numeric }: CsvLayout) =>
  Math.max(
    [...Array(Math.min(width, 8)).keys()].findIndex((j) => !numeric.includes(j)),
    0,
  );

/**
 * A table's batches without any copies of its header, such as joined files have. A note tells of
 * those, and of what look like subtotals, which stay since a name may well end in "Total".
 */
export async function* withoutHeadings(
  batches: AsyncIterable<RawBatch>,
  layout: CsvLayout,
  { context, unit }: Pick<RawTable, 'context' | 'unit'>,
): AsyncGenerator<RawBatch> {
  const { heading, width } = layout;
  const lead = leadOf(layout);
  const names = width > 1 ? heading?.cells.slice(0, width) : undefined;
  const copies: number[] = [];
  const subtotals: [at: number, title: string][] = [];
  let above: unknown;
  for await (const batch of batches) {
    const cells = batch.block ? [] : batch.column(lead);
    let start = 0;
    for (let row = 0; row < cells.length; above = cells[row++]) {
      const cell = cells[row];
      if (typeof cell !== 'string') continue;
      if (cell.endsWith('otal') && (/^sub-?total$/i.test(cell) || cell.slice(0, -6) === above))
        subtotals.push([batch.at[row], cell]);
      if (cell !== names?.[lead] || names.some((name, j) => (batch.column(j)[row] ?? '') !== name))
        continue;
      copies.push(batch.at[row]);
      if (row > start) yield sliceOf(batch, start, row);
      start = row + 1;
    }
    if (start < batch.rows) yield sliceOf(batch, start, batch.rows);
  }
  if (copies.length > 0)
    context.note(
      `left out ${counted(copies.length, unit)} of column names among the data, from ${unit} ${copies[0]}`,
    );
  if (subtotals.length > 1) {
    const [[at, title]] = subtotals;
    context.note(
      `${counted(subtotals.length, unit)} look like subtotals, as ${show(title)} at ${unit} ${at} does, but are read as data; if they are, remove them`,
    );
  }
}
