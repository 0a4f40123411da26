import { isMissing, isNumber } from '../../data/schema/cells/numbers';
import { foldName } from '../../data/schema/field';
import { LEAST_ROWS } from '../../data/schema/survey/traits';
import { counted, show } from '../../errors/failure';
import type { FileContext } from '../context';
import { mostFrequent, type TextRow } from './delimiter';

/** Where a table lies in a CSV file. */
export interface CsvLayout {
  width: number;
  names?: string[];
  /** The line that has the names. */
  heading?: TextRow;
  /** The line of the first row of data. */
  start: number;
  /** The columns that have numbers near the top, and the words that repeat there. */
  numeric: number[];
  words: Set<string>;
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

  /** Whether any word of a row comes again in its column, in a row of data below. */
  recurs(row: TextRow): boolean {
    const below = this.rows.filter((other) => other.at > row.at && !this.isHeading(other));
    return row.cells.some(
      (cell, j) => this.isWord(cell) && below.some(({ cells }) => cells[j] === cell),
    );
  }

  /** Whether a row is a second line of names. It has words where numbers belong, or new ones where every other repeats. */
  isSubheading(row: TextRow): boolean {
    if (this.share(row, isValue) > 0 || this.recurs(row)) return false;
    const below = this.rows.filter(({ at }) => at > row.at);
    const repeats = (j: number) => {
      const cells = below.map((other) => other.cells[j]).filter(Boolean);
      const isSingle = (cell: string) => cells.indexOf(cell) === cells.lastIndexOf(cell);
      return cells.length >= LEAST_ROWS && !cells.some(isSingle);
    };
    const novel = row.cells.filter((cell, j) => this.isWord(cell) && repeats(j));
    return this.isHeading(row) || novel.length > 1;
  }

  /** Whether a row has a name that the options give. */
  hasWanted({ cells }: TextRow): boolean {
    const names = new Set(this.context.wanted.map((name) => name.split('=')[0]));
    return cells.some((cell) => this.isWord(cell) && names.has(foldName(cell)));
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
  const { rows, width } = head;
  const isData = (row: TextRow) =>
    row.cells.length >= width &&
    filled(row) > Math.min(2, width - 1) &&
    head.share(row, isValue) > 0.5;
  const end = rows.findIndex(isData);
  const above = rows.slice(0, end < 0 ? Math.ceil(rows.length / 2) : end);
  const candidates = above
    .filter((row) => !head.isTitle(row) && head.share(row, head.isWord) >= 0.5)
    .filter((row, place) => place === 0 || !head.recurs(row));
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
    (row, below) =>
      row && head.isHeading(row) && (below ? !head.recurs(row) : filled(row) === filled(header)),
  );
  return rival ? oneOfTwo(head, header, rival) : header;
}

// Names stand above their units, but below the titles of their groups, which repeat.
function oneOfTwo(head: Head, ...rows: TextRow[]): TextRow {
  const { context } = head;
  const [upper, lower] = rows.sort((a, b) => a.at - b.at);
  const fault = `lines ${upper.at} and ${lower.at} both look like column names`;
  const [above, below] = rows.map(({ at }) => context.spell('header', at));
  if (!context.options.asTable) throw context.error(`${fault}; use ${above} or ${below}`);
  const merit = (row: TextRow) => new Set(row.cells.filter(Boolean)).size;
  const isLower =
    head.hasWanted(upper) === head.hasWanted(lower)
      ? merit(lower) > merit(upper)
      : head.hasWanted(lower);
  context.note(`${fault}; use ${isLower ? above : below} to take that one's`);
  return isLower ? lower : upper;
}

// Whether a row is a header although it does not differ from the data in kind.
function isQuietHeader(head: Head, row: TextRow): boolean {
  if (head.hasWanted(row)) return true;
  if (head.context.options.label === '0' && row.cells.join() === '0') return true;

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
  const first = below.find((row) => !(header ? head.isSubheading(row) : head.isTitle(row)));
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
  const seen = new Set<string>();
  const words = new Set(
    data
      .flatMap(({ cells }) => cells.filter(head.isWord))
      .filter((word) => seen.size === seen.add(word).size),
  );
  const numeric = head.numeric.filter((column) => column < width);
  return { width, names, heading: header, start: first.at, numeric, words };
}
