import {
  type Check,
  fields,
  flag,
  listOf,
  nonNegative,
  numberThat,
  oneOf,
  optional,
  positive,
  record,
  text,
} from '../../errors/check';
import { checkLabel, type Label } from '../labels';
import type { DecimalMark } from './numbers';

/** The kinds of column. */
export const COLUMN_TYPES = [
  'number',
  'integer',
  'boolean',
  'category',
  'date',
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
}

/** A valid cell, or `null` for a gap. */
export type Value = Label | Date | null;

/** The ways to read a date such as 03/04/2026. */
export const DATE_ORDERS = ['day-first', 'month-first'] as const;

/** Which comes first in a date. */
export type DateOrder = (typeof DATE_ORDERS)[number];

/** All that it takes to turn a column's cells into numbers, and numbers back into valid cells. */
export interface Field extends SchemaEntry {
  /** The least value, the mean and the greatest. Dates are in milliseconds, and booleans are 0 and 1. */
  range?: number[];
  /** A category's values with the share of the rows that has each, or a boolean's two spellings. */
  levels?: Label[];
  shares?: number[];
  /** Whether the last level also stands for all the rarer ones. */
  pooled?: boolean;
  /** Whether a further column marks the gaps. */
  marked?: boolean;
  /** Words that are gaps in this column. */
  na?: string[];
  decimal?: DecimalMark;
  dates?: DateOrder;
  /** Every date is a whole number of this many milliseconds. */
  grain?: number;
  /** Whether dates came as `Date` objects. */
  objects?: boolean;
}

/** A table's columns, as plain data. */
export interface Layout {
  fields: Field[];
  /** Whether the table is taken as a matrix is: every column is a number, or was asked for as one-hot, and no gap is marked. */
  plain?: boolean;
  /** How its file was read. */
  reading?: { na?: string[]; encoding?: string };
}

/** A name or a value without what varies between savings of a file. */
export function foldName(name: string): string {
  return name.normalize('NFKC').trim().toLowerCase().replace(/\s+/g, ' ');
}

/** What is left of a value without its letter case, its spacing and any final point. */
export function lookalikeKey(value: Label): string {
  return foldName(String(value)).replace(/\.0*$/, '');
}

/** The fields that are compressed. */
export function featuresOf({ fields }: Layout): Field[] {
  return fields.filter(({ type, role }) => type !== 'ignored' && !role);
}

/** The fields that have a role. */
export function withRole({ fields }: Layout, role: Field['role']): Field[] {
  return fields.filter((field) => field.role === role);
}

/** What a layout shows of itself. */
export function schemaOf({ fields }: Layout): SchemaEntry[] {
  return fields.map(({ name, type, reason, role }) => ({
    name,
    type,
    ...(reason && { reason }),
    ...(role && { role }),
  }));
}

const finite = numberThat('a finite number', Number.isFinite);

/** The checks of a decimal mark and of a `DateOrder`. */
export const spellingChecks = {
  decimal: oneOf('.', ','),
  dates: oneOf(...DATE_ORDERS),
};

const checkField = record({
  name: text,
  type: oneOf(...COLUMN_TYPES),
  reason: optional(text),
  role: optional(oneOf('label', 'target', 'weight')),
  range: optional(listOf(finite, 3, 3)),
  levels: optional(listOf(checkLabel)),
  shares: optional(listOf(nonNegative)),
  pooled: optional(flag),
  marked: optional(flag),
  na: optional(listOf(text)),
  decimal: optional(spellingChecks.decimal),
  dates: optional(spellingChecks.dates),
  grain: optional(positive),
  objects: optional(flag),
});

/** A `Layout`. */
export const checkLayout: Check<Layout> = record({
  fields: listOf(checkField, 1),
  plain: optional(flag),
  reading: optional(fields({ na: listOf(text), encoding: text })),
});

/** Names such as `z1`, `z2` and `z3`. */
export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
}
