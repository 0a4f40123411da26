import { CsvError, parse } from 'csv-parse/sync';
import { isNumber } from '../../data/schema/cells/numbers';
import { limits } from '../../errors/limits';
import type { DataFile } from '../data-file';
import { type Lines, linesOf } from './lines';

/** A row of a CSV file that is not empty. */
export interface TextRow {
  at: number;
  cells: string[];
  /** As the file has it, without its line's end. */
  text: string;
}

const LONGEST_QUOTE = 2 ** 21;

// Also gives the lines from any row whose quotes are not closed, as the next lines may close them.
function split({ first, lines }: Lines, delimiter: string): { rows: TextRow[]; open: Lines } {
  const tidy = delimiter === ' ' ? lines.map((line) => line.trim().replace(/\s+/g, ' ')) : lines;
  const rows: TextRow[] = [];
  let at = first;
  const add = (cells: string[], span = 1) => {
    const text =
      span > 1 ? lines.slice(at - first, at - first + span).join('\n') : lines[at - first];
    const row = { at, cells: cells.map((cell) => cell.trim()), text };
    at += span;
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
          const broken = cells.filter((cell) => cell.includes('\n'));
          add(cells, broken.join('').split('\n').length);
          return null;
        },
      });
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
    }
  }
  return { rows, open: { first: at, lines: lines.slice(at - first) } };
}

/** A text file's rows, split at a delimiter, or whatever `quick` can make of a run of its lines. */
export async function* delimitedRows<Quick = never>(
  file: DataFile,
  delimiter: string,
  quick?: (lines: Lines) => Quick | undefined,
): AsyncGenerator<TextRow[] | Quick> {
  let open: Lines = { first: 1, lines: [] };
  for await (const block of linesOf(file)) {
    const taken = open.lines.length === 0 ? quick?.(block) : undefined;
    if (taken) {
      yield taken;
      continue;
    }
    const batch = split(
      { first: block.first - open.lines.length, lines: open.lines.concat(block.lines) },
      delimiter,
    );
    yield batch.rows;
    open = batch.open;
    if (open.lines.reduce((sum, line) => sum + line.length + 1, 0) > LONGEST_QUOTE) break;
  }
  if (open.lines.length > 0)
    throw file.context.error(`a quote on line ${open.first} is not closed at the end of its cell`);
}

/** The most frequent of some counts, and the largest of those that tie. */
export function mostFrequent(counts: readonly number[]): number {
  const tally = new Map<number, number>();
  for (const count of counts) tally.set(count, (tally.get(count) ?? 0) + 1);
  return [...tally].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0)?.[0] ?? 0;
}

/** The delimiter that gives rows of equal length, with numbers in them. Ties go to the rarer one. */
export function findDelimiter(lines: string[]): string {
  const declared = /^"?sep=([^"])"?$/i.exec(lines[0]);
  if (declared) return declared[1];
  const scores = ['\t', ';', '|', ',', ' '].map((delimiter) => {
    const { rows } = split({ first: 1, lines }, delimiter);
    const width = mostFrequent(rows.slice(rows.length / 2).map(({ cells }) => cells.length));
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
