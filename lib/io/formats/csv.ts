import { MalformedCell } from '../../data/schema/cells/cells';
import { counted } from '../../errors/failure';
import type { DataFile } from '../data-file';
import { delimitedRows, findDelimiter, type TextRow } from '../text/delimiter';
import { RecentTexts, splitQuickly } from '../text/fast-split';
import { withoutFooter } from '../text/footer';
import { unescapeFormula } from '../text/formulas';
import { findLayout } from '../text/header';
import { filledLines, type Lines } from '../text/lines';
import { batchOfRows, firstItems, type NumberHint, type RawTable } from './raw-table';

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
  const layout = findLayout(head, delimiter, context);
  const { width, names, heading, start } = layout;

  const fit = (row: TextRow) => {
    const { at, cells } = row;
    if (cells.length >= width && !cells.slice(width).some(Boolean)) return row;
    const reason = `it has ${counted(cells.length, 'cell')} where the table has ${width}`;
    return { at, cells: new Array<unknown>(width).fill(new MalformedCell(reason)), misfit: cells };
  };
  async function* batches(hint?: NumberHint) {
    const recent = new RecentTexts();
    const quick = (lines: Lines) =>
      hint && lines.first > start && /^[\t ,;|]$/.test(delimiter)
        ? splitQuickly(lines, delimiter, hint, recent)
        : undefined;
    // Rows that are far too short would swell a batch when they are filled out.
    const most = Math.ceil(2 ** 18 / width);
    for await (const batch of delimitedRows(file, delimiter, quick)) {
      if (!Array.isArray(batch)) yield batch;
      const rows = Array.isArray(batch) ? batch.filter(({ at }) => at >= start) : [];
      while (rows.length > 0) yield batchOfRows(rows.splice(0, most).map(fit), unescapeFormula);
    }
  }
  const table = { context, width, names, heading, unit: 'line' as const, delimiter };
  return { ...table, batches: (hint) => withoutFooter(batches(hint), layout, table) };
}
