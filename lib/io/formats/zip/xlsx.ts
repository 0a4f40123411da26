import { MalformedCell } from '../../../data/schema/cells';
import { counted, show } from '../../../errors/failure';
import type { DataFile } from '../../data-file';
import { findLayout } from '../../text/header';
import { batchOfRows, firstItems, type RawBatch, type RawTable, type Row } from '../raw-table';
import type { ZipArchive } from './archive';
import { type Cell, type SheetRow, sheetRows } from './sheet';
import { readWorkbook, type Workbook } from './workbook';

const HEAD_ROWS = 200;

const textOf = (cell: Cell = '') => (cell instanceof Date ? cell.toJSON() : String(cell).trim());

// Nothing, if the sheet is empty.
async function openSheet(file: DataFile, book: Workbook): Promise<RawTable | undefined> {
  const { context } = file;
  const isWanted = ({ at }: SheetRow) => at >= (context.options.header || 0);
  const head = await firstItems(
    sheetRows(file, book),
    HEAD_ROWS,
    (row) => row.cells.size,
    isWanted,
  );
  if (head.length === 0) return undefined;

  // The header is found as that of CSV is. The table need not start in the first column.
  const left = Math.min(...head.map(({ cells }) => Math.min(...cells.keys())));
  const length = Math.max(...head.map(({ cells }) => Math.max(...cells.keys()))) + 1 - left;
  const asText = head.map(({ at, cells }) => ({
    at,
    text: '',
    cells: Array.from({ length }, (_, j) => textOf(cells.get(left + j))),
  }));
  const { width, names, start } = findLayout(asText, ',', context);

  const fillIn = ({ at, cells: found }: SheetRow): Row => {
    const cells = new Array<unknown>(width).fill(null);
    for (const [column, cell] of found) {
      if (column < left || column >= left + width) {
        const reason = `it has a cell outside the table's ${counted(width, 'column')}`;
        return { at, cells: cells.fill(new MalformedCell(reason)) };
      }
      cells[column - left] = cell;
    }
    return { at, cells };
  };
  async function* batches(): AsyncGenerator<RawBatch> {
    const most = Math.ceil(2 ** 16 / width);
    for await (const batch of sheetRows(file, book)) {
      const rows = batch.filter(({ at }) => at >= start);
      while (rows.length > 0) yield batchOfRows(rows.splice(0, most).map(fillIn));
    }
  }
  return { context, width, names, unit: 'row', batches };
}

/** Opens the first sheet of an xlsx workbook that holds anything. */
export async function openXlsx(archive: ZipArchive): Promise<RawTable> {
  const { context } = archive;
  const book = await readWorkbook(archive);
  for (const { name, path } of book.sheets) {
    const file = await archive.unpack(path);
    const table = await openSheet(file, book);
    if (table && book.sheets.length > 1)
      context.note(`of its ${book.sheets.length} sheets, only ${show(name)} is read`);
    if (table) return table;
    await file.close();
  }
  throw context.empty();
}
