import { show } from '../../../errors/failure';
import { isLabel, type Label } from '../../labels';
import { parseClock } from './clocks';
import { parseDate, parseTimestamp } from './dates';
import { isMissing, isNumber, parseAmount, PLAIN_NUMBER } from './numbers';

/** One column of a batch of rows. */
export type Cells = ArrayLike<unknown>;

/** Stands where a row or a list could not fill a cell. It is an error only if it is read. */
export class MalformedCell {
  constructor(
    readonly reason: string,
    /** What was in place of the list. It is absent if the whole row is at fault. */
    readonly value?: unknown,
  ) {}
}

/** A time of day or a duration that its table stores as a count of some unit. Where a number is wanted, it is that count. */
export class StoredTime {
  constructor(
    /** In milliseconds. */
    readonly amount: number,
    readonly isOfDay: boolean,
    readonly value: number | bigint,
  ) {}
}

/** Whether a cell is one of a row that could not be split into the table's columns. */
export function isBroken(cell: unknown): cell is MalformedCell {
  return cell instanceof MalformedCell && cell.value === undefined;
}

/** A cell as its table has it, even where that is a count of time or a list of the wrong length. */
export function asGiven(cell: unknown): unknown {
  return cell instanceof MalformedCell || cell instanceof StoredTime ? cell.value : cell;
}

/** A column with each of its cells changed. */
export function mapCells<T>(cells: Cells, change: (cell: unknown, row: number) => T): T[] {
  const changed = new Array<T>(cells.length);
  for (let row = 0; row < cells.length; row++) changed[row] = change(cells[row], row);
  return changed;
}

/** A copy of some text. A slice of a line would keep the whole block of its file alive. */
export function unshared(text: string): string {
  // V8 makes a copy of any slice that is shorter than this.
  return text.length < 13 ? text : ` ${text}`.slice(1);
}

/** The kinds of cell that are not gaps. */
export const CELL_KINDS = ['number', 'date', 'clock', 'boolean', 'word'] as const;

/** One of those. */
export type CellKind = (typeof CELL_KINDS)[number];

/** What a cell that is not a gap can be read as. */
export interface Reading {
  kind: CellKind;
  /** A number with a decimal point and with a comma, a date with its day and its month first, or a time of day and a duration. NaN where it cannot be. */
  values: [number, number];
}

const WORD: Reading = { kind: 'word', values: [NaN, NaN] };

/** Whether a cell has no value at all. */
export function isEmpty(cell: unknown): cell is null | undefined {
  if (typeof cell === 'string') return cell.trim() === '';
  return (
    cell === null ||
    cell === undefined ||
    Number.isNaN(cell instanceof Date ? cell.getTime() : cell)
  );
}

// A code such as 00 or 007 is not the number that its digits make.
const amountOf = (text: string) =>
  PLAIN_NUMBER.test(text) && !/^0\d/.test(text) ? Number(text) : NaN;

/** Whether a cell is empty or one of some texts that mean "missing", which may be numbers that it spells in another way. */
export function isGap(cell: unknown, na: readonly string[] = []): boolean {
  if (isEmpty(cell)) return true;
  if (na.length === 0) return false;
  const text = String(levelOf(cell));
  return na.some(
    (mark) => mark === text || amountOf(mark) === amountOf(text.replace(/,0\d?$/, '')),
  );
}

/** Whether a cell that can be read as a number is more than one: money, a percentage, or yes or no. */
export function isLoose(cell: unknown): boolean {
  return typeof cell === 'string' && !isNumber(cell.trim()) && !/^\s*(true|false)\s*$/i.test(cell);
}

/** A cell as a category's value or a label. */
export function levelOf(cell: unknown): Label {
  if (typeof cell === 'string') return cell.replaceAll('\0', '').trim().normalize();
  if (cell instanceof Date) return cell.toJSON();
  if (cell instanceof StoredTime) return levelOf(cell.value);
  if (typeof cell === 'bigint')
    return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  return isLabel(cell) ? cell : show(cell);
}

const alike = (kind: CellKind, value: number): Reading => ({ kind, values: [value, value] });

function readText(text: string): Reading | undefined {
  if (!/\p{Nd}/u.test(text) || text.startsWith('#')) {
    if (/^(true|false|yes|no|[tfyn])$/i.test(text))
      return alike('boolean', Number(/^[ty]/i.test(text)));
    return isMissing(text) ? undefined : WORD;
  }
  const amounts = parseAmount(text);
  if (amounts.some(Number.isFinite)) return { kind: 'number', values: amounts };
  const times = parseDate(text);
  if (times.some(Number.isFinite)) return { kind: 'date', values: times };
  const clock = parseClock(text);
  return clock.some(Number.isFinite) ? { kind: 'clock', values: clock } : WORD;
}

/** The readings of short texts that came lately, since dates and the like repeat. */
const recent = new Map<string, Reading | undefined>();

/** How many of the texts that came lately are remembered. */
export const MOST_RECENT = 2 ** 12;

/** The longest text that is. */
export const LONGEST_RECENT = 32;

/** Reads a cell that is not empty. Text such as "NA" gives nothing: it is a gap, unless it is among words. */
export function readCell(cell: unknown): Reading | undefined {
  if (typeof cell === 'number' || typeof cell === 'bigint')
    return Number.isFinite(Number(cell)) ? alike('number', Number(cell)) : WORD;
  if (typeof cell === 'boolean') return alike('boolean', Number(cell));
  if (cell instanceof Date) return alike('date', cell.getTime());
  if (cell instanceof StoredTime)
    return { kind: 'clock', values: [cell.isOfDay ? cell.amount : NaN, cell.amount] };
  if (typeof cell !== 'string') return WORD;
  const instant = parseTimestamp(cell);
  if (!Number.isNaN(instant)) return alike('date', instant);
  if (cell.length > LONGEST_RECENT || PLAIN_NUMBER.test(cell)) return readText(cell.trim());
  if (recent.size === MOST_RECENT) recent.clear();
  if (!recent.has(cell)) recent.set(unshared(cell), readText(cell.trim()));
  return recent.get(cell);
}
