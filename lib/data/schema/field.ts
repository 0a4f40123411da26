import type { Label } from '../labels';
import type { DecimalMark } from './cells/numbers';

/** The kinds of column. */
export const COLUMN_TYPES = [
  'number',
  'integer',
  'boolean',
  'category',
  'date',
  'time',
  'duration',
  'text',
  'ignored',
] as const;

/** How a column is taken. */
export type ColumnType = (typeof COLUMN_TYPES)[number];

/** What a model says of one of its table's columns. */
export interface SchemaEntry {
  name: string;
  type: ColumnType;
  /** Why it is taken so, where that is not plain. */
  reason?: string;
  /** Present if it is not one of the columns that are compressed. */
  role?: 'label' | 'target' | 'weight';
  /** The list of numbers that it is an item of. */
  vector?: string;
}

/** A valid cell, or `null` for a gap. */
export type Value = Label | Date | null;

/** The ways to read a date such as 03/04/2026. */
export const DATE_ORDERS = ['day-first', 'month-first'] as const;

/** Which comes first in a date. */
export type DateOrder = (typeof DATE_ORDERS)[number];

/** All that it takes to turn a column's cells into numbers, and numbers back into valid cells. */
export interface Field extends SchemaEntry {
  /** The least value, the mean and the greatest. Dates, times and durations are in milliseconds, and booleans are 0 and 1. */
  range?: number[];
  /** The date from which days are counted, if the range has been widened. It is not saved. */
  origin?: number;
  /** A category's values with the share of the rows that has each, or a boolean's two spellings. */
  levels?: Label[];
  shares?: number[];
  /** Whether the last level also stands for all the rarer ones. */
  pooled?: boolean;
  /** Whether a further column marks the gaps. A text has none of its own, and there it says that a gap leaves nothing in doubt. */
  marked?: boolean;
  /** For a monitor: that a column that is ignored is read for its gaps, and all the values of a category that had no pool. */
  watched?: boolean;
  known?: Label[];
  /** Words that are gaps in this column. */
  na?: string[];
  decimal?: DecimalMark;
  dates?: DateOrder;
  /** How a time or duration is written: see `styleOf`. */
  style?: string;
  /** Whether an item of a vector has a scale of its own. */
  apart?: boolean;
  /** Every date, time or duration is a whole number of this many milliseconds. */
  grain?: number;
  /** Whether dates came as `Date` objects. */
  objects?: boolean;
}

/** The periods of a date or a time that a response may follow. */
export const CYCLES = ['hour', 'weekday', 'day of month', 'season'] as const;

/**
 * Numbers that are made from a column for the sake of a response, or for a monitor. They come after all the fields' own.
 * `without` is the share of the fit's rows that had none of the words and no mark, or a value with no effect.
 */
export type Derived = { from: string } & (
  | { type: 'cycle'; cycle: (typeof CYCLES)[number] }
  | { type: 'words'; words: string[]; without?: number }
  | { type: 'mark' }
  | { type: 'blank' }
  | {
      type: 'rare';
      /** The hashes of the values that are not pooled, of all its values, and of those that came only once, which are not saved. */
      common: number[];
      known: number[];
      once?: number[];
    }
  | {
      type: 'effects';
      /** How far each level moves the response: a few numbers for each, one level after another. */
      levels: string[];
      effects: number[];
      without?: number;
      /** The same without each fold of the rows, so that no row of a fit is shown its own response. It is not saved. */
      folds?: number[][];
    }
);

/** A table's columns, as plain data. */
export interface Layout {
  fields: Field[];
  /** Whether the table is taken as a matrix is: every column is a number, or was asked for as one-hot, and no gap is marked. */
  plain?: boolean;
  derived?: Derived[];
  /** The keys that lead to each list and nested field, if the table was objects in memory, and its records are to have that shape. */
  paths?: string[][];
  /** The number of columns by which the default width goes, if it is not that of the numbers. It is not saved. */
  counted?: number;
  /** How its file was read. */
  reading?: { na?: string[]; encoding?: string };
}

/** A name or a value without what varies between savings of a file. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

/** What `unit_price`, `unitPrice` and `Unit price` have in common. */
export function joinedName(name: string): string {
  return foldName(name).replace(/(?<=[\p{L}\p{N}])[ _-]+(?=\p{L})|(?<=\p{L})[ _-]+(?=\p{N})/gu, '');
}

/** What is left of a value without its letter case, its spacing and any final point. */
export function lookalikeKey(value: Label): string {
  return foldName(String(value)).replace(/\.0*$/, '');
}

/** The fields that a model reads. */
export function inputsOf({ fields }: Layout): Field[] {
  return fields.filter(({ type, role, watched }) => (type !== 'ignored' || watched) && !role);
}

/** Those of them that have numbers of their own, and so can be decoded. Text has only derived ones. */
export function featuresOf(layout: Layout): Field[] {
  return inputsOf(layout).filter(({ type }) => type !== 'text' && type !== 'ignored');
}

/** The fields that have a role. */
export function withRole({ fields }: Layout, role: Field['role']): Field[] {
  return fields.filter((field) => field.role === role);
}

/** What a layout shows of itself. */
export function schemaOf({ fields }: Layout): SchemaEntry[] {
  return fields.map(({ name, type, reason, role, vector }) => ({
    name,
    type,
    ...(reason && { reason }),
    ...(role && { role }),
    ...(vector !== undefined && { vector }),
  }));
}

/** Names such as `z1`, `z2` and `z3`. */
export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
}
