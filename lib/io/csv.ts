import { CsvError, parse } from 'csv-parse/sync';
import { limits } from '../errors/limits';
import type { DataFile } from './file';
import { commonest, findLayout, type TextRow } from './header';
import { isNumber } from './numbers';
import { counted } from './reading';
import { headOf, Malformed, type Sheet } from './sheet';
import { type Lines, linesOf } from './text';

const HEAD_ROWS = 200;
const LONGEST_QUOTE = 2 ** 21;

// Also gives the lines from any row whose quotes are not closed, as the next lines may close them.
function split({ first, lines }: Lines, delimiter: string): { rows: TextRow[]; open: Lines } {
  const tidy = delimiter === ' ' ? lines.map((line) => line.trim().replace(/\s+/g, ' ')) : lines;
  const rows: TextRow[] = [];
  let at = first;
  const add = (cells: string[]) => {
    const row = { at: at++, cells: cells.map((cell) => cell.trim()) };
    if (row.cells.some(Boolean)) rows.push(row);
  };
  if (!tidy.some((line) => line.includes('"'))) {
    for (const line of tidy) add(line.split(delimiter, limits.columns + 1));
  } else {
    try {
      parse(`${tidy.join('\n')}\n`, {
        delimiter,
        record_delimiter: '\n',
        trim: true,
        relax_column_count: true,
        relax_quotes: true,
        on_record: (cells: string[]) => {
          add(cells);
          for (const cell of cells) if (cell.includes('\n')) at += cell.split('\n').length - 1;
          return null;
        },
      });
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
    }
  }
  return { rows, open: { first: at, lines: lines.slice(at - first) } };
}

async function* rowsOf(file: DataFile, delimiter: string): AsyncGenerator<TextRow[]> {
  let open: Lines = { first: 1, lines: [] };
  for await (const { lines } of linesOf(file)) {
    const batch = split({ first: open.first, lines: open.lines.concat(lines) }, delimiter);
    yield batch.rows;
    open = batch.open;
    if (open.lines.reduce((sum, line) => sum + line.length + 1, 0) > LONGEST_QUOTE) break;
  }
  if (open.lines.length > 0)
    throw file.reading.error(`a quote on line ${open.first} is not closed at the end of its cell`);
}

// The best delimiter gives rows of equal length, with numbers in them. Ties go to the rarer character.
function findDelimiter(lines: string[]): string {
  const declared = /^"?sep=([^"])"?$/i.exec(lines[0]);
  if (declared) return declared[1];
  const scores = ['\t', ';', '|', ',', ' '].map((delimiter) => {
    const { rows } = split({ first: 1, lines }, delimiter);
    const width = commonest(rows.slice(rows.length / 2).map(({ cells }) => cells.length));
    const even = rows.filter(({ cells }) => cells.length === width);
    const cells = even.flatMap((row) => row.cells.slice(0, 100));
    const numbers = cells.filter(isNumber).length / cells.length;
    const plausible = width > 1 && (delimiter !== ' ' || numbers > 0.5);
    const score = even.length / rows.length + numbers - Number(delimiter === ' ');
    return { delimiter, score: plausible ? score : 0 };
  });
  const best = scores.reduce((a, b) => (b.score > a.score ? b : a));
  // In a single column, any comma is a part of its cell.
  return best.score > 0 ? best.delimiter : '\t';
}

/** Opens CSV, TSV and their kin. */
export async function openCsv(file: DataFile): Promise<Sheet> {
  const { reading } = file;
  const { header } = reading.options;
  async function* fromHeader<T>(batches: AsyncIterable<T>, pick: (batch: T) => TextRow[]) {
    for await (const batch of batches) yield pick(batch).filter(({ at }) => at >= (header || 0));
  }
  const sizeOf = ({ cells }: TextRow) => cells.reduce((sum, cell) => sum + cell.length + 1, 0);
  const sample = fromHeader(linesOf(file), ({ first, lines }) =>
    lines.flatMap((line, i) => (line.trim() ? [{ at: first + i, cells: [line] }] : [])),
  );
  const lines = (await headOf(sample, HEAD_ROWS, sizeOf)).map(({ cells }) => cells[0]);
  const delimiter = reading.options.delimiter ?? findDelimiter(lines);
  const head = fromHeader(rowsOf(file, delimiter), (rows) => rows);
  const { width, names, start } = findLayout(
    await headOf(head, HEAD_ROWS, sizeOf),
    delimiter,
    reading,
  );

  const fit = (row: TextRow) => {
    const { at, cells } = row;
    if (cells.length >= width && !cells.slice(width).some(Boolean)) return row;
    const reason = `it has ${counted(cells.length, 'cell')} where the table has ${width}`;
    return { at, cells: new Array<unknown>(width).fill(new Malformed(reason)) };
  };
  return {
    reading,
    width,
    names,
    unit: 'line',
    delimiter,
    async *batches() {
      // Rows that are far too short would swell a batch when they are filled out.
      const most = Math.ceil(2 ** 18 / width);
      for await (const batch of rowsOf(file, delimiter)) {
        const rows = batch.filter(({ at }) => at >= start);
        while (rows.length > 0) yield rows.splice(0, most).map(fit);
      }
    },
  };
}
