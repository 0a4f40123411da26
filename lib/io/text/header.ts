import { isMissing, isNumber } from '../../data/schema/numbers';
import { counted, show } from '../../errors/failure';
import type { FileContext } from '../context';
import { mostFrequent, type TextRow } from './delimiter';

/** Where a table lies in a CSV file. */
interface CsvLayout {
  width: number;
  names?: string[];
  /** The line that has the names. */
  heading?: TextRow;
  /** The line of the first row of data. */
  start: number;
}

const isValue = (cell: string) => isNumber(cell) || /^(true|false|[+-]?inf(inity)?)$/i.test(cell);
const isFraction = (cell = '') => isNumber(cell) && /[.,]/.test(cell);
const filled = ({ cells }: TextRow) => cells.filter(Boolean).length;

/** The top of a file. Its later half is taken to be data, which shows where numbers belong. */
class Head {
  readonly body: TextRow[];
  readonly width: number;
  readonly numeric: number[] = [];

  constructor(
    readonly rows: TextRow[],
    readonly context: FileContext,
  ) {
    const later = rows.slice(rows.length / 2);
    this.width = mostFrequent(later.map(({ cells }) => cells.length));
    context.limitColumns(this.width);
    this.body = later.filter(({ cells }) => cells.length === this.width);
    for (let column = 0; column < this.width; column++) {
      const cells = this.body.map((row) => row.cells[column]);
      const values = cells.filter(isValue).length;
      if (values >= Math.max(1, cells.filter(this.isWord).length)) this.numeric.push(column);
    }
  }

  readonly isWord = (cell: string): boolean =>
    !isValue(cell) && !isMissing(cell) && !this.context.options.na?.includes(cell);

  /** The share of the numeric columns in which a row's cell passes a test. */
  share({ cells }: TextRow, test: (cell: string) => boolean): number {
    return this.numeric.filter((column) => test(cells[column] ?? '')).length / this.numeric.length;
  }

  /** Whether a row has words, and no numbers, where numbers belong. */
  isHeading(row: TextRow): boolean {
    return this.share(row, this.isWord) > 0 && this.share(row, isValue) === 0;
  }

  /** Whether a row is a comment, or a lone text where a longer row or a number belongs. */
  isTitle(row: TextRow): boolean {
    const { cells } = row;
    const lone = this.width > 1 && filled(row) === 1 && this.isWord(cells[0]);
    const misfit = cells.length !== this.width || this.numeric[0] === 0;
    return misfit && (lone || (cells[0].startsWith('#') && !isMissing(cells[0])));
  }

  /** The error for a row that may or may not be the header. */
  doubt({ at }: TextRow, advice = this.context.spell('header', at)): Error {
    const { context } = this;
    const choices = `use ${advice} if it does, or ${context.spell('header', false)}`;
    return context.error(`cannot tell whether line ${at} holds column names; ${choices}`);
  }
}

// The fullest of the rows above the data that have words where numbers belong.
function wordyHeader(head: Head): TextRow | undefined {
  const { rows, context, width } = head;
  const isData = (row: TextRow) =>
    row.cells.length >= width &&
    filled(row) > Math.min(2, width - 1) &&
    head.share(row, isValue) > 0.5;
  const end = rows.findIndex(isData);
  const above = rows.slice(0, end < 0 ? Math.ceil(rows.length / 2) : end);
  const candidates = above.filter(
    (row) => !head.isTitle(row) && head.share(row, head.isWord) >= 0.5,
  );
  if (candidates.length === 0) return undefined;
  const header = candidates.reduce((best, row) => (filled(row) >= filled(best) ? row : best));
  const index = rows.indexOf(header);
  // A lone row of words may be a row of data with its numbers spoilt.
  if (
    index > 0 &&
    above.slice(0, index).some((row) => filled(row) > 2 && head.share(row, isValue) > 0)
  )
    return undefined;
  const rival = [rows[index - 1], rows.at(index + 1)].find(
    (row, below) => row && head.isHeading(row) && (below || filled(row) === filled(header)),
  );
  if (!rival) return header;
  const [upper, lower] = [header.at, rival.at].sort((a, b) => a - b);
  const choices = `${context.spell('header', upper)} or ${context.spell('header', lower)}`;
  throw context.error(`lines ${upper} and ${lower} both look like column names; use ${choices}`);
}

// Whether a row is a header although it does not differ from the data in kind.
function isQuietHeader(head: Head, row: TextRow): boolean {
  const { label, weight, target, ignore, oneHot, columns } = head.context.options;
  const wanted = [label, weight, target, ignore, oneHot, columns].flatMap((given) => given ?? []);
  const names = new Set(wanted.map((name) => String(name).toLowerCase().split('=')[0]));
  if (row.cells.some((cell) => head.isWord(cell) && names.has(cell.toLowerCase()))) return true;

  if (label === '0' && row.cells.join() === label) return true;

  const below = head.rows.filter(({ at }) => at > row.at);
  if (head.numeric.length === 0)
    return row.cells.every((cell, j) => below.every(({ cells }) => cells[j] !== cell));

  // pandas leaves the corner empty above its index, and numbers columns that have no names from 0.
  if (row.cells[0] === '' && below.every(({ cells }, i) => cells[0] === String(i))) return true;
  const numbers = row.cells.filter(isNumber);
  if (numbers.length < 2 || numbers.some((cell, j) => cell !== String(j))) return false;
  const fractions = below.some(({ cells }) => cells.some(isFraction));
  if (row.cells[0] === '' || numbers.length >= (fractions ? 4 : 8)) return true;
  if (fractions || numbers.length > 2) throw head.doubt(row);
  return false;
}

// NumPy writes the names as a comment just above the data.
function commentedHeader({ rows, width }: Head, first: TextRow): TextRow | undefined {
  const row = rows.findLast(({ at }) => at < first.at);
  if (!row?.cells[0].startsWith('#')) return undefined;
  const cells = row.cells[0] === '#' && row.cells.length > width ? row.cells.slice(1) : row.cells;
  return cells.length === width ? { ...row, cells } : undefined;
}

function guessHeader(head: Head, delimiter: string): TextRow | undefined {
  const { rows, context } = head;
  const first = rows.find((row) => !head.isTitle(row)) ?? rows[0];
  const found =
    wordyHeader(head) ?? (isQuietHeader(head, first) ? first : commentedHeader(head, first));
  // One name over "1,5" or "1 234" may be a title over two columns, or the header of one.
  const pairs = head.body.every(({ cells }) => /^-?\d+(,\d+| \d{3})$/.test(cells.join(delimiter)));
  if (!found && first !== rows[0] && pairs)
    throw head.doubt(rows[0], context.spell('delimiter', ';'));
  if (found && head.share(found, isValue) > 0) {
    const advice = `use ${context.spell('header', false)} if it is data`;
    context.note(`line ${found.at} has numbers, but is read as column names; ${advice}`);
  }
  return found;
}

function givenHeader({ rows, context }: Head, header: number | false): TextRow | undefined {
  if (header === false) return undefined;
  if (rows[0].at !== header) throw context.error(`line ${header}, given as the header, is empty`);
  return rows[0];
}

function findHeader(head: Head, delimiter: string): TextRow | undefined {
  const { header, headerIfInDoubt } = head.context.options;
  if (header !== undefined) return givenHeader(head, header);
  try {
    return guessHeader(head, delimiter); // which throws only where it cannot tell
  } catch (doubt) {
    if (headerIfInDoubt === undefined) throw doubt;
    return givenHeader(head, headerIfInDoubt);
  }
}

/** Finds the column names, and the data below them, in the first rows of a CSV file. */
export function findLayout(rows: TextRow[], delimiter: string, context: FileContext): CsvLayout {
  if (rows.length === 0) throw context.empty('it has no rows');
  const head = new Head(rows, context);
  const header = findHeader(head, delimiter);
  const below = rows.filter(({ at }) => at > (header?.at ?? 0));
  const first = below.find((row) => !(header ? head.isHeading(row) : head.isTitle(row)));
  if (!first) throw context.empty();
  const skipped = rows.filter((row) => row.at < first.at && row.at !== header?.at);
  if (skipped.length > 0) {
    const from = `from line ${skipped[0].at}: ${show(skipped[0].cells.filter(Boolean).join(' '))}`;
    context.note(`skipped ${counted(skipped.length, 'line')} above the data, ${from}`);
  }

  // A delimiter at the end of each line makes a column with no name and no values.
  const data = below.filter(({ at }) => at >= first.at);
  let width = header?.cells.length ?? head.width;
  const vacant = header
    ? [header, ...data]
    : data.filter(({ cells }) => cells.length === head.width);
  while (width > 1 && vacant.every(({ cells }) => !cells[width - 1])) width--;
  context.limitColumns(width);

  const names = header?.cells.slice(0, width);
  if (names?.[0].startsWith('# ')) names[0] = names[0].slice(2);
  if (names?.[0] === '' && !data.some(({ cells }) => isFraction(cells[0]))) names[0] = 'Unnamed: 0';
  return { width, names, heading: header, start: first.at };
}
