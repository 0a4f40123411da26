import { counted } from '../context';
import type { DataFile } from '../data-file';
import { delimitedRows, findDelimiter, type TextRow } from '../text/delimiter';
import { findLayout } from '../text/header';
import { filledLines } from '../text/lines';
import { type NumberHint, quickSplitter } from '../text/quick';
import { firstItems, MalformedCell, type RawTable } from './raw-table';

const HEAD_ROWS = 200;

/** Opens CSV, TSV and their kin. */
export async function openCsv(file: DataFile): Promise<RawTable> {
  const { context } = file;
  const firstLine = context.options.header || 0;
  const sample = <T extends { at: number }>(batches: AsyncIterable<T[]>, size: (of: T) => number) =>
    firstItems(batches, HEAD_ROWS, size, ({ at }) => at >= firstLine);
  const lines = await sample(filledLines(file), ({ text }) => text.length + 1);
  const delimiter = context.options.delimiter ?? findDelimiter(lines.map(({ text }) => text));
  const head = await sample(delimitedRows(file, delimiter), ({ cells }) => cells.join().length + 1);
  const { width, names, heading, start } = findLayout(head, delimiter, context);

  const fit = (row: TextRow) => {
    const { at, cells } = row;
    if (cells.length >= width && !cells.slice(width).some(Boolean)) return row;
    const reason = `it has ${counted(cells.length, 'cell')} where the table has ${width}`;
    return { at, cells: new Array<unknown>(width).fill(new MalformedCell(reason)) };
  };
  async function* batches(hint?: NumberHint) {
    const quick =
      hint?.columns.length && /^[\t ,;|]$/.test(delimiter)
        ? quickSplitter(hint, width, delimiter)
        : undefined;
    // Rows that are far too short would swell a batch when they are filled out.
    const most = Math.ceil(2 ** 18 / width);
    for await (const batch of delimitedRows(file, delimiter, quick)) {
      const rows = batch.filter(({ at }) => at >= start);
      while (rows.length > 0) yield rows.splice(0, most).map(fit);
    }
  }
  return { context, width, names, heading, unit: 'line', delimiter, batches };
}
