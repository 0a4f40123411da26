import { isUtf8 } from 'node:buffer';
import { isList } from '../../../data/lazy-matrix';
import { asGiven, isEmpty } from '../../../data/schema/cells/cells';
import { DAY } from '../../../data/schema/cells/dates';
import type { Value } from '../../../data/schema/field';
import { hasFields } from '../../../data/schema/nested';
import { isObject } from '../../../errors/check';
import { parseJson } from '../json/parse';
import type { StoredField } from './fields';

/** A number that is kept as its digits, since a double might round it. */
export class Digits {
  constructor(readonly text: string) {}
}

/** Bytes that their file does not call text. Some writers leave that unsaid, so they are text if they look it. */
export function textOrBytes(bytes: Uint8Array): string | Buffer {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return isUtf8(buffer) && !buffer.some((byte) => byte < 9) ? buffer.toString() : buffer;
}

function decimalOf(value: unknown, scale = 0): Digits {
  const whole =
    value instanceof Uint8Array
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${Buffer.from(value).toString('hex')}`))
      : BigInt(value as number);
  if (scale <= 0 || scale > 100)
    return new Digits(scale === 0 ? String(whole) : `${whole}e${-scale}`);
  const digits = String(whole < 0 ? -whole : whole).padStart(scale + 1, '0');
  return new Digits(`${whole < 0 ? '-' : ''}${digits.slice(0, -scale)}.${digits.slice(-scale)}`);
}

const FINER_DIGITS = { MILLIS: 0, MICROS: 3, NANOS: 6 };

// A date, or its text if it has parts of a millisecond.
function instantOf(count: bigint, unit: keyof typeof FINER_DIGITS): Date | string | bigint {
  const per = 10n ** BigInt(FINER_DIGITS[unit]);
  const rest = ((count % per) + per) % per;
  const date = new Date(Number((count - rest) / per));
  if (Number.isNaN(date.getTime())) return count;
  return rest === 0n
    ? date
    : date.toJSON().replace('Z', `${String(rest).padStart(FINER_DIGITS[unit], '0')}Z`);
}

// A count of thousandths to some power of a second, with every digit. A duration has its days, as pandas writes them.
function clockOf(count: bigint, power: number, isOfDay: boolean): string {
  const per = 1000n ** BigInt(power);
  const size = count < 0n ? -count : count;
  const seconds = size / per;
  const fraction = String((size % per) + per)
    .slice(1)
    .replace(/0+$/, '');
  const parts = [(seconds / 3600n) % 24n, (seconds / 60n) % 60n, seconds % 60n].map((part) =>
    String(part).padStart(2, '0'),
  );
  const days = isOfDay ? '' : `${count < 0n ? '-' : ''}${seconds / 86_400n} days `;
  return `${days}${parts.join(':')}${fraction && `.${fraction}`}`;
}

function exactLeaf(
  { type, converted_type: kind, logical_type: meaning, scale, durationUnit }: StoredField,
  value: unknown,
  mayBeText: boolean,
): unknown {
  if (meaning?.type === 'DECIMAL') return decimalOf(value, meaning.scale);
  if (kind === 'DECIMAL') return decimalOf(value, scale);
  if (meaning?.type === 'TIMESTAMP') return instantOf(value as bigint, meaning.unit);
  if (kind === 'TIMESTAMP_MILLIS') return instantOf(value as bigint, 'MILLIS');
  if (kind === 'TIMESTAMP_MICROS') return instantOf(value as bigint, 'MICROS');
  if (kind === 'DATE')
    return (new Date(DAY * (value as number)).toJSON() as string | null)?.split('T')[0] ?? value;
  if (meaning?.type === 'TIME')
    return clockOf(BigInt(value as number), 1 + FINER_DIGITS[meaning.unit] / 3, true);
  if (durationUnit !== undefined) return clockOf(value as bigint, durationUnit, false);
  if (kind?.startsWith('UINT') || (meaning?.type === 'INTEGER' && !meaning.isSigned))
    return type === 'INT64' ? BigInt.asUintN(64, value as bigint) : (value as number) >>> 0;
  if (!(value instanceof Uint8Array)) return value;
  const bytes = Buffer.from(value);
  if (kind === 'JSON') return parseJson(bytes.toString());
  if (kind === 'UTF8' || kind === 'ENUM' || meaning?.type === 'STRING') return bytes.toString();
  return mayBeText && type === 'BYTE_ARRAY' ? textOrBytes(bytes) : bytes;
}

/** A stored value as a cell, with all its digits and bytes. Bytes `mayBeText` if their file calls nothing text. */
export function exactOf(field: StoredField, value: unknown, mayBeText = false): unknown {
  if (value === null || value === undefined) return null;
  const { children, converted_type: kind } = field;
  if (!children) return exactLeaf(field, value, mayBeText);
  const inner = (child: StoredField, group: unknown) =>
    exactOf(child, (group as Record<string, unknown>)[child.name], mayBeText);
  const [first, second] = children[0].children ?? [];
  if (kind === 'LIST') return (value as unknown[]).map((item) => exactOf(first, item, mayBeText));
  if (kind !== 'MAP') return new Map(children.map((child) => [child.name, inner(child, value)]));
  return new Map(
    (value as unknown[]).map((entry) => [
      csvTextOf(plainOf(inner(first, entry))),
      inner(second, entry),
    ]),
  );
}

/** A cell as JSON, with every digit of its numbers, and its bytes in base64. */
export function jsonOf(cell: unknown): string {
  if (cell instanceof Digits) return cell.text;
  if (typeof cell === 'bigint') return String(cell);
  if (Buffer.isBuffer(cell)) return `"${cell.toString('base64')}"`;
  if (isList(cell)) return `[${Array.from(cell, jsonOf).join()}]`;
  if (!hasFields(cell)) return JSON.stringify(cell ?? null);
  const fields = cell instanceof Map ? [...(cell as Map<string, unknown>)] : Object.entries(cell);
  return `{${fields.map(([key, value]) => `${JSON.stringify(key)}:${jsonOf(value)}`).join()}}`;
}

/** A cell that a column of any file can hold. */
export type PlainCell = Value | bigint;

/** A cell as one of those. Lists and objects become JSON. */
export function plainOf(given: unknown): PlainCell {
  const cell = asGiven(given);
  if (typeof cell === 'string') return cell;
  if (isEmpty(cell)) return null;
  if (cell instanceof Digits) return cell.text;
  if (Buffer.isBuffer(cell)) return cell.toString('base64');
  return isObject(cell) && !(cell instanceof Date) ? jsonOf(cell) : (cell as PlainCell);
}

/** A plain cell as CSV has it. */
export function csvTextOf(cell: PlainCell | undefined): string {
  return cell instanceof Date ? cell.toJSON() : String(cell ?? '');
}
