import { show } from '../../errors/failure';
import { isLabel, type Label } from '../labels';
import { parseDate } from './dates';
import { isMissing, parseAmount, PLAIN_NUMBER } from './numbers';

/** What a cell that is not a gap can be read as. */
export interface Reading {
  kind: 'number' | 'date' | 'boolean' | 'word';
  /** A number with a decimal point and with a comma, or a date with its day and its month first. NaN where it cannot be. */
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

/** Whether a cell is one of some texts that mean "missing", which may be numbers that it spells in another way. */
export function isMarked(cell: unknown, na: readonly string[] = []): boolean {
  if (na.length === 0) return false;
  const text = String(cell).trim();
  return na.some(
    (mark) => mark === text || (PLAIN_NUMBER.test(mark) && Number(mark) === Number(text)),
  );
}

/** A cell as a category's value or a label. */
export function levelOf(cell: unknown): Label {
  if (typeof cell === 'string') return cell.replaceAll('\0', '').trim().normalize();
  if (cell instanceof Date) return cell.toJSON();
  if (typeof cell === 'bigint')
    return Number.isSafeInteger(Number(cell)) ? Number(cell) : String(cell);
  return isLabel(cell) ? cell : show(cell);
}

/** Reads a cell that is not empty. Text such as "NA" gives nothing: it is a gap, unless it is among words. */
export function readCell(cell: unknown): Reading | undefined {
  const alike = (kind: Reading['kind'], value: number): Reading => ({
    kind,
    values: [value, value],
  });
  if (typeof cell === 'number' || typeof cell === 'bigint')
    return Number.isFinite(Number(cell)) ? alike('number', Number(cell)) : WORD;
  if (typeof cell === 'boolean') return alike('boolean', Number(cell));
  if (cell instanceof Date) return alike('date', cell.getTime());
  if (typeof cell !== 'string') return WORD;
  const text = cell.trim();
  if (!/\p{Nd}/u.test(text) || text.startsWith('#')) {
    if (/^(true|false|yes|no|[tfyn])$/i.test(text))
      return alike('boolean', Number(/^[ty]/i.test(text)));
    return isMissing(text) ? undefined : WORD;
  }
  const amounts = parseAmount(text);
  if (amounts.some(Number.isFinite)) return { kind: 'number', values: amounts };
  const times = parseDate(text);
  return times.some(Number.isFinite) ? { kind: 'date', values: times } : WORD;
}
