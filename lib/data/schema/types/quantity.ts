import { show } from '../../../errors/failure';
import type { Label } from '../../labels';
import { allFinite } from '../../lazy-matrix';
import {
  asGiven,
  type CellKind,
  isGap,
  isLoose,
  LONGEST_RECENT,
  MalformedCell,
  MOST_RECENT,
  readCell,
  type Reading,
  unshared,
} from '../cells/cells';
import type { Field } from '../field';
import { type Span, type Tally } from '../survey/tally';
import { strayLevels } from '../survey/traits';
import { type CellPolicy, type ColumnKind, type FitContext, markName, type Writer } from './kind';

/** A type whose cells are each one amount. */
export interface Quantity {
  noun: string;
  /** What a cell that it cannot take is not. */
  one: string;
  /** The kinds of cell that it takes. It is fitted to those of the first. */
  kinds: CellKind[];
  recognises: ColumnKind['recognises'];
  /** Which reading a tally's amounts have, and what else the field must remember. */
  fit(tally: Tally, fitting: FitContext): [reading: number, own: Partial<Field>];
  /** The amount that a cell's two readings mean, or why that cannot be told. */
  amountOf(field: Field, values: Reading['values'], policy: CellPolicy): number | string;
  /** An amount x becomes the number (x - origin) / scale. */
  axis?(field: Field): [origin: number, scale: number];
  unit?: number;
  /** The valid cell that is nearest to an amount. */
  valid: (field: Field, amount: number) => Label | Date;
}

/** A `ColumnKind` that can also read and write single amounts. */
export interface QuantityKind extends ColumnKind, Pick<Quantity, 'valid'> {
  /** A cell's amount, NaN for a gap, or why it has none. */
  read(field: Field, cell: unknown, policy: CellPolicy): number | string;
  /** The amount that one of its numbers stands for. */
  amountAt(field: Field, number: number): number;
}

/** An amount, kept within its field's range. */
export function within(
  { range: [least, , most] = [-Infinity, 0, Infinity] }: Field,
  amount: number,
): number {
  return Math.min(Math.max(amount, least), most);
}

/** The nearest amount within a field's range that is a whole number of its grain, if it has one. */
export function toGrain(field: Field, amount: number): number {
  const { grain } = field;
  return within(field, grain ? Math.round(amount / grain) * grain : amount);
}

/** One of two readings, or the other if the cell cannot have that. */
export function preferring(values: Reading['values'], second: boolean): number {
  return Number.isFinite(values[Number(second)]) ? values[Number(second)] : values[Number(!second)];
}

/** The least value of a span, its mean and its greatest. */
export function rangeOf({ count, sum, least, most }: Span): number[] {
  return [least, Math.min(Math.max(sum / count, least), most), most];
}

function fitted(type: Quantity, tally: Tally, fitting: FitContext): Partial<Field> | undefined {
  const [kind] = type.kinds;
  if (tally.kinds[kind].count === 0) return undefined;
  const [reading, extra] = type.fit(tally, fitting);
  const span = tally.kinds[kind].spans[Math.max(reading, 0)];
  if (span.count === 0) return undefined;
  const na = strayLevels(tally, kind).map(([text]) => text);
  const strays = `${na.slice(0, 3).map(show).join(', ')}${na.length > 3 ? ' and others' : ''}`;
  return {
    range: rangeOf(span),
    ...(fitting.marked && span.count < tally.rows && { marked: true }),
    ...(na.length > 0 && { na, reason: `${strays} taken as missing` }),
    ...extra,
  };
}

function read(type: Quantity, field: Field, cell: unknown, policy: CellPolicy): number | string {
  if (isGap(cell, field.na)) return NaN;
  if (cell instanceof MalformedCell) return cell.reason;
  const reading = readCell(type.kinds.includes('number') ? asGiven(cell) : cell);
  if (!reading) return NaN;
  const amount =
    type.kinds.includes(reading.kind) && !(policy.strict && isLoose(cell))
      ? type.amountOf(field, reading.values, policy)
      : NaN;
  if (typeof amount === 'string') return `${show(cell)} ${amount}`;
  return Number.isFinite(amount) ? amount : `${show(cell)} is not ${type.one}`;
}

/** An amount is used as if it were at most so many times its column's range away, which float32 can square. */
const WILDEST = 1e9;

// A gap is the mean. Some item of a long vector is often past its range, so those get more room.
function writerOf(type: Quantity, field: Field, policy: CellPolicy): Writer {
  const { range: [least, mean, most] = [-Infinity, 0, Infinity], marked, na = [] } = field;
  const span = policy.thorough ? most - least : Infinity;
  const room = field.vector === undefined ? span / 10 : span;
  const wildest = WILDEST * (span || 1);
  const [origin, scale] = type.axis?.(field) ?? [0, 1];
  const takesNumbers = type.kinds.includes('number') && na.length === 0;
  const recent = new Map<string, number | string>();
  const amountOf = (cell: unknown) => {
    if (typeof cell !== 'string' || cell.length > LONGEST_RECENT || type.kinds[0] === 'number')
      return read(type, field, cell, policy);
    let amount = recent.get(cell);
    if (amount !== undefined) return amount;
    if (recent.size === MOST_RECENT) recent.clear();
    recent.set(unshared(cell), (amount = read(type, field, cell, policy)));
    return amount;
  };
  return (cells, out, at, step, report) => {
    if (
      takesNumbers &&
      !marked &&
      span === Infinity &&
      cells instanceof Float64Array &&
      allFinite(cells)
    ) {
      for (let row = 0; row < cells.length; row++) out[at + row * step] = cells[row];
      return;
    }
    for (let row = 0; row < cells.length; row++, at += step) {
      const cell = cells[row];
      const isAmount = takesNumbers && typeof cell === 'number' && cell - cell === 0;
      const amount = isAmount ? cell : amountOf(cell);
      const known = typeof amount === 'number' && !Number.isNaN(amount);
      const used = known ? Math.min(Math.max(amount, least - wildest), most + wildest) : mean;
      out[at] = (used - origin) / scale;
      if (marked) out[at + 1] = Number(!known);
      if (typeof amount === 'string') report('unreadable', row, amount);
      else if (!known) report('gap', row);
      else if (amount < least - room || amount > most + room) report('out of range', row);
    }
  };
}

/** The kind of column that holds a quantity, with perhaps a second number that marks its gaps. */
export function quantityKind(type: Quantity): QuantityKind {
  const amountAt = (field: Field, number: number) => {
    const [origin, scale] = type.axis?.(field) ?? [0, 1];
    return origin + scale * number;
  };
  return {
    noun: type.noun,
    recognises: type.recognises,
    fit: (tally, fitting) => fitted(type, tally, fitting),
    names: (field) => [field.name, ...markName(field)],
    units: (field) => [type.unit ?? 0, ...markName(field).map(() => 1)],
    writer: (field, policy) => writerOf(type, field, policy),
    decode: (field, rows) =>
      rows.map(([number, mark]) =>
        mark > 0.5 ? null : type.valid(field, amountAt(field, number)),
      ),
    read: (field, cell, policy) => read(type, field, cell, policy),
    valid: type.valid,
    amountAt,
  };
}
