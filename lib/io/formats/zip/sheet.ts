import { DAY } from '../../../data/schema/cells/dates';
import { show } from '../../../errors/failure';
import type { DataFile } from '../../data-file';
import { unescapeText, type Workbook } from './workbook';
import { scanXml } from './xml';

const MOST_COLUMNS = 16_384;
const LONGEST_ROW = 2 ** 26;

/** What a cell of a sheet can hold. */
export type SheetCell = string | number | boolean | Date;

/** A row of a sheet: the cells that hold something, by their columns from 0. */
export interface SheetRow {
  at: number;
  cells: Map<number, SheetCell>;
  /** For each column that has a formula, whether a result was saved with it. */
  formulas: Map<number, boolean>;
}

/** The column of a reference: C7 is in column 2. */
export function columnOf(reference: string): number {
  const letters = /^[A-Z]{0,4}/.exec(reference)?.[0] ?? '';
  return Array.from(letters).reduce((sum, letter) => 26 * sum + letter.charCodeAt(0) - 64, 0) - 1;
}

// Excel counts a 29 February 1900 that never was, so the days before it are one out.
function dateOf(days: number, from1904: boolean): Date {
  const start = from1904 ? Date.UTC(1904, 0, 1) : Date.UTC(1899, 11, days < 60 ? 31 : 30);
  return new Date(start + Math.round(days * DAY));
}

// Nothing, if the text is no value of that type.
function cellOf(text: string, type: string, style: number, book: Workbook): SheetCell | undefined {
  if (type === 's') return book.texts[Number(text)];
  // An error, such as #N/A, is a gap.
  if (type === 'e') return '';
  if (type === 'b') return text === '1' || text === 'true';
  if (type === 'd') {
    const date = new Date(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
    return Number.isNaN(date.getTime()) ? text : date;
  }
  if (type !== 'n') return unescapeText(text);
  const value = Number(text);
  if (Number.isNaN(value)) return undefined;
  // Dates end with the year 9999.
  return book.dateStyles[style] && Math.abs(value) < 3e6 ? dateOf(value, book.from1904) : value;
}

/** The rows of a sheet that hold anything. A formula gives the value that was saved with it. */
export async function* sheetRows(file: DataFile, book: Workbook): AsyncGenerator<SheetRow[]> {
  const { context } = file;
  const rows: SheetRow[] = [];
  let row: SheetRow = { at: 0, cells: new Map(), formulas: new Map() };
  let [column, type, style, value, length] = [-1, 'n', 0, '', 0];
  const damaged = (fault: string) =>
    context.error(`row ${row.at} ${fault}`, 'ERR_BDC_FILE_CORRUPT');
  const scan = scanXml(file, {
    open(name, attribute) {
      if (name === 'row') {
        row = { at: Number(attribute('r')) || row.at + 1, cells: new Map(), formulas: new Map() };
        [column, length] = [-1, 0];
      } else if (name === 'c') {
        const reference = attribute('r');
        column = reference ? columnOf(reference) : column + 1;
        if (column < 0 || column >= MOST_COLUMNS) throw damaged('has a cell outside the sheet');
        [type, style, value] = [attribute('t') ?? 'n', Number(attribute('s') ?? 0), ''];
      }
    },
    close(name, text, parent) {
      if (name === 'v' || (name === 't' && parent !== 'rPh')) {
        context.limit('the length of a row', (length += text.length), LONGEST_ROW);
        value += text;
      } else if (name === 'f') {
        row.formulas.set(column, false);
      } else if (name === 'c') {
        const isUnset = type === 'n' && (value === '' || (value === '0' && book.isStale));
        if (row.formulas.has(column)) row.formulas.set(column, !isUnset);
        const cell = value && cellOf(value, type, style, book);
        if (cell === undefined) throw damaged(`has a damaged cell, ${show(value)}`);
        if (cell !== '') row.cells.set(column, cell);
      } else if (name === 'row' && row.cells.size > 0) {
        rows.push(row);
      }
    },
  });
  try {
    while (!(await scan.next()).done) yield rows.splice(0);
  } finally {
    await scan.return(undefined);
  }
}
