import { MalformedCell } from '../../../data/schema/cells/cells';
import { foldName } from '../../../data/schema/field';
import { LEAST_ROWS } from '../../../data/schema/survey/traits';
import { counted, listed, show } from '../../../errors/failure';
import type { FileContext } from '../../context';
import type { DataFile } from '../../data-file';
import { withoutFooter } from '../../text/footer';
import { type CsvLayout, findLayout } from '../../text/header';
import { batchOfRows, firstItems, type RawBatch, type RawTable, type Row } from '../raw-table';
import type { ZipArchive } from './archive';
import { fillerOf, type Merged, mergedIn } from './merged';
import { type SheetCell, type SheetRow, sheetRows } from './sheet';
import { readWorkbook, type Workbook } from './workbook';

const HEAD_ROWS = 200;

const textOf = (cell: SheetCell = '') =>
  cell instanceof Date ? cell.toJSON() : String(cell).trim();

// A name that is merged down through two rows of headings is in both.
function headOf(file: DataFile, book: Workbook, merged: Merged[] = []): Promise<SheetRow[]> {
  const unmerge = fillerOf(
    merged.filter(({ left, right }) => left === right),
    Infinity,
  );
  async function* rows() {
    for await (const batch of sheetRows(file, book)) yield batch.map(unmerge);
  }
  const isWanted = ({ at }: SheetRow) => at >= (file.context.options.header || 0);
  return firstItems(rows(), HEAD_ROWS, (row) => row.cells.size, isWanted);
}

// The header is found as that of CSV is. The table need not start in the first column.
function layoutOf(head: SheetRow[], context: FileContext): CsvLayout & { left: number } {
  const left = Math.min(...head.map(({ cells }) => Math.min(...cells.keys())));
  const length = Math.max(...head.map(({ cells }) => Math.max(...cells.keys()))) + 1 - left;
  const asText = head.map(({ at, cells }) => ({
    at,
    text: '',
    cells: Array.from({ length }, (_, j) => textOf(cells.get(left + j))),
  }));
  return { ...findLayout(asText, ',', context), left };
}

// Programs that write formulas leave it to a spreadsheet to work them out. A lone one is most likely a total.
function requireCalculated(
  head: SheetRow[],
  { names, left }: ReturnType<typeof layoutOf>,
  context: FileContext,
): void {
  if (head.some(({ formulas }) => [...formulas.values()].includes(true))) return;
  const ignored = (context.options.ignore ?? []).map((name) => foldName(String(name)));
  const columns = head.flatMap(({ formulas }) => [...formulas.keys()]);
  const unset = [...new Set(columns)]
    .filter((column) => columns.indexOf(column) < columns.lastIndexOf(column))
    .map((column) => names?.[column - left] || String(column - left + 1))
    .filter((name) => !ignored.includes(foldName(name)));
  if (unset.length === 0) return;
  const advice = `open and save it in a spreadsheet, or use ${context.spell('ignore', unset[0])}`;
  throw context.error(`the formulas in ${listed(unset)} were never calculated; ${advice}`);
}

async function openSheet(file: DataFile, book: Workbook, bare: SheetRow[]): Promise<RawTable> {
  const { context } = file;
  const merged = await mergedIn(file);
  const head = merged.length > 0 ? await headOf(file, book, merged) : bare;
  const layout = layoutOf(head, context);
  const { width, names, start, left } = layout;
  requireCalculated(head, layout, context);
  const fillIn = ({ at, cells: found }: SheetRow): Row => {
    const cells = new Array<unknown>(width).fill(null);
    for (const [column, cell] of found) {
      if (column < left || column >= left + width) {
        const reason = `it has a cell outside the table's ${counted(width, 'column')}`;
        return { at, cells: cells.fill(new MalformedCell(reason)), misfit: [...found.values()] };
      }
      cells[column - left] = cell;
    }
    return { at, cells };
  };
  async function* batches(): AsyncGenerator<RawBatch> {
    const most = Math.ceil(2 ** 16 / width);
    const unmerge = fillerOf(merged, left + width);
    for await (const batch of sheetRows(file, book)) {
      const rows = batch.filter(({ at }) => at >= start).map(unmerge);
      while (rows.length > 0) yield batchOfRows(rows.splice(0, most).map(fillIn));
    }
  }
  const table = { context, width, names, unit: 'row' as const };
  return { ...table, batches: () => withoutFooter(batches(), layout, table) };
}

// How many of the columns that are asked for a sheet lacks. A page of text comes after any table.
function shortfallOf(head: SheetRow[], { wanted }: FileContext): number {
  const texts = new Set(head.flatMap(({ cells }) => [...cells.values()].map(textOf).map(foldName)));
  const lacking = wanted.filter((name) => !/^-?\d+$/.test(name) && !texts.has(name.split('=')[0]));
  const isPage =
    head.every(
      ({ cells }) =>
        cells.size < 3 && [...cells.values()].every((cell) => typeof cell === 'string'),
    ) && head.length < LEAST_ROWS;
  return lacking.length + Number(isPage) / 2;
}

/** Opens the first sheet of an xlsx workbook that has a table with the columns that are asked for. */
export async function openXlsx(archive: ZipArchive): Promise<RawTable> {
  const { context } = archive;
  const book = await readWorkbook(archive);
  let best: { name: string; file: DataFile; head: SheetRow[]; shortfall: number } | undefined;
  for (const { name, path } of book.sheets) {
    if (best?.shortfall === 0) break;
    const file = await archive.unpack(path);
    const head = await headOf(file, book);
    const shortfall = head.length > 0 ? shortfallOf(head, context) : Infinity;
    const isBetter = shortfall < (best?.shortfall ?? Infinity);
    await (isBetter ? best?.file : file)?.close();
    if (isBetter) best = { name, file, head, shortfall };
  }
  if (!best) throw context.empty();
  const table = await openSheet(best.file, book, best.head);
  if (book.sheets.length > 1)
    context.note(`of its ${book.sheets.length} sheets, only ${show(best.name)} is read`);
  return table;
}
