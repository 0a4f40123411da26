import type { DType, Floats } from '../../device/tensor';
import { show } from '../../errors/failure';
import { isEmpty, isMarked, levelOf, readCell } from './cells';
import { DAY } from './dates';
import {
  type ColumnType,
  featuresOf,
  type Field,
  type Layout,
  lookalikeKey,
  namesOf,
} from './field';

/** Makes the error for a cell that its field cannot take. */
export type Refuse = (field: Field, fault: string) => Error;

const NOUNS: Partial<Record<ColumnType, string>> = { date: 'a date', boolean: 'yes or no' };

/** A cell of a number, date or boolean as a number, which is NaN for a gap. */
export function quantityOf(field: Field, cell: unknown, refuse: Refuse): number {
  const { type, na, decimal, dates } = field;
  if (isEmpty(cell) || isMarked(cell, na)) return NaN;
  if (typeof cell === 'number' && type !== 'date' && Number.isFinite(cell)) return cell;
  const reading = readCell(cell);
  if (!reading) return NaN;
  const { kind, values } = reading;
  if (kind === 'word' || (kind === 'date') !== (type === 'date'))
    throw refuse(field, `${show(cell)} is not ${NOUNS[type] ?? 'a number'}`);
  if (kind === 'date' && !dates && Math.abs(values[0] - values[1]) > 0)
    throw refuse(
      field,
      `${show(cell)} may have its day or its month first; write it as YYYY-MM-DD, or set the option dates (--dates) to day-first or month-first`,
    );
  const usual = Number(decimal === ',' || dates === 'month-first');
  return Number.isFinite(values[usual]) ? values[usual] : values[1 - usual];
}

/** Writes the numbers of one field's cell from `at` on, and says whether it had a value. */
type Writer = (cell: unknown, out: Floats, at: number, refuse: Refuse) => boolean;

// A gap is the mean. A date is the days since the first, which float32 can hold.
function quantityWriter(field: Field): Writer {
  const { type, range: [least, mean] = [0, 0], marked } = field;
  return (cell, out, at, refuse) => {
    const value = quantityOf(field, cell, refuse);
    const gap = Number.isNaN(value);
    const filled = gap ? mean : value;
    out[at] = type === 'date' ? (filled - least) / DAY : filled;
    if (marked) out[at + 1] = Number(gap);
    return !gap;
  };
}

// A value that has no column, and no pool to join, is the mean of them all.
function categoryWriter({ levels = [], shares = [], pooled, marked, na }: Field): Writer {
  const exact = new Map(levels.map((level, i) => [String(level), i]));
  const loose = new Map(
    [...levels.keys()]
      .sort((a, b) => shares[a] - shares[b])
      .map((i) => [lookalikeKey(levels[i]), i]),
  );
  const { length } = levels;
  return (cell, out, at) => {
    const gap = isEmpty(cell) || isMarked(cell, na);
    const level =
      typeof cell === 'string' && exact.has(cell) ? cell : String(gap ? '' : levelOf(cell));
    const own =
      exact.get(level) ?? loose.get(lookalikeKey(level)) ?? (pooled ? length - 1 : undefined);
    const place = gap ? (marked ? length : undefined) : own;
    for (let i = 0; i < length + Number(!!marked); i++)
      out[at + i] = place === undefined ? (shares.at(i) ?? 0) : Number(i === place);
    return !gap;
  };
}

/** Turns the cells of a table's rows into numbers. */
export class RowEncoder {
  /** The fields that are compressed, and the names of all the numbers that they become. */
  readonly fields: Field[];
  readonly names: string[];
  /** The narrowest type that keeps the differences within every column. */
  readonly dtype: DType;
  readonly #writers: Writer[];
  readonly #widths: number[];

  constructor(layout: Layout) {
    this.fields = featuresOf(layout);
    this.names = this.fields.flatMap(namesOf);
    this.#widths = this.fields.map((field) => namesOf(field).length);
    this.#writers = this.fields.map((field) =>
      (field.type === 'category' ? categoryWriter : quantityWriter)(field),
    );
    const blurs = ({ type, range: [least, , most] = [0, 0, 0] }: Field) => {
      const size = Math.max(-least, most);
      return (
        type !== 'date' &&
        most > least &&
        (size > 1e3 * (most - least) || Math.abs(Math.log10(size)) > 6)
      );
    };
    this.dtype = this.fields.some(blurs) ? 'float64' : 'float32';
  }

  /** Writes a row from `at` on, given the cell of each of `fields`. Says how many of those were gaps. */
  write(cellOf: (field: number) => unknown, out: Floats, at: number, refuse: Refuse): number {
    let gaps = 0;
    for (let j = 0; j < this.#writers.length; at += this.#widths[j++])
      if (!this.#writers[j](cellOf(j), out, at, refuse)) gaps++;
    return gaps;
  }
}
