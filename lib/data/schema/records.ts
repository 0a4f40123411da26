import { type Check, fields, isObject, listOf, oneOf, text } from '../../errors/check';
import { badArgument, badData, invalid, show } from '../../errors/failure';
import { checkRows } from '../../errors/limits';
import { isList } from '../table';
import { BATCH_CELLS, batchOfRecords, type ColumnBatch, inTurns } from './batch';
import { asGiven, mapCells } from './cells';
import { COLUMN_TYPES, type ColumnType, type DateOrder, spellingChecks } from './field';
import type { DecimalMark } from './numbers';

/** How to take a table's columns. */
export interface TableOptions {
  /** The column of classes. */
  label?: string;
  /** The column or columns of numbers to predict. */
  target?: string | readonly string[];
  /** The column that says how much each row counts. */
  weight?: string;
  /** Columns to leave out. */
  ignore?: string | readonly string[];
  /** The types of any columns that should not be inferred. */
  types?: Readonly<Record<string, ColumnType>>;
  /** More texts that mark a gap. */
  na?: readonly string[];
  /** The decimal mark of numbers that are text, and the order of dates, where no cell shows them. */
  decimal?: DecimalMark;
  dates?: DateOrder;
}

/** What `readTable` gives: a file's cells, by their columns. */
export class ColumnTable {
  /** The number of rows. */
  readonly rows: number;
  readonly #batches: readonly ColumnBatch[];

  constructor(
    /** The columns' names. */
    readonly names: readonly string[],
    batches: readonly ColumnBatch[],
    /** What was said of them. */
    readonly options: TableOptions,
  ) {
    this.rows = batches.reduce((sum, { rows }) => sum + rows, 0);
    this.#batches = batches;
  }

  /** One column's cells, as the file has them. */
  column(name: string): readonly unknown[] | undefined {
    const place = this.names.indexOf(name);
    return place < 0
      ? undefined
      : this.#batches.flatMap(({ column }) => mapCells(column(place), asGiven));
  }

  /** The table as the library reads it. */
  static checked(table: ColumnTable, name: string): CheckedTable {
    return { name, rows: table.rows, options: table.options, batches: () => table.#batches };
  }
}

/** Rows with named columns of any type: plain objects, or what `readTable` gives. */
export type TableLike<Row extends object = object> =
  readonly Row[] | ({ records: readonly Row[] } & TableOptions) | ColumnTable;

/** A `TableLike` that has been checked. */
export interface CheckedTable {
  name: string;
  rows: number;
  options: TableOptions;
  batches(): Iterable<ColumnBatch>;
  /** The caller's own rows, if it has them as objects. Those need not have every field. */
  recordsAt?(rows: readonly number[]): object[];
}

const isRecord = (value: unknown): value is Record<string, unknown> =>
  isObject(value) &&
  !isList(value) &&
  !('shape' in value && ('data' in value || 'dataSync' in value));

/** Whether some data is a `TableLike`, and not numbers. */
export function isTable(value: unknown): value is TableLike {
  if (Array.isArray(value)) return isRecord(value[0]);
  return (
    value instanceof ColumnTable || (isObject(value) && 'records' in value && !('points' in value))
  );
}

/** Refuses one record that was given where rows were wanted. */
export function refuseLoneRecord(
  value: unknown,
  fields: readonly { name: string }[],
  name: string,
): void {
  if (
    !isRecord(value) ||
    isObject(value.points) ||
    !fields.some((field) => Object.hasOwn(value, field.name) && !isObject(value[field.name]))
  )
    return;
  throw badArgument(`${name} is a single record; put it in an array, as in [record]`);
}

const names: Check<string[]> = (value, name) =>
  Array.isArray(value) ? listOf(text)(value, name) : [text(value, name)];

/** The types of some columns, by name. */
export const checkTypes: Check<Record<string, ColumnType>> = (value, name) => {
  if (!isObject(value) || Array.isArray(value)) throw invalid(name, 'an object', value);
  const check = oneOf(...COLUMN_TYPES);
  return Object.fromEntries(
    Object.entries(value).map(([key, type]) => [key, check(type, `${name}.${key}`)]),
  );
};

const checkOptions = fields({
  records: (value: unknown) => value,
  label: text,
  target: names,
  weight: text,
  ignore: names,
  types: checkTypes,
  na: listOf(text),
  ...spellingChecks,
});

// The first record of each batch says how many will fit in it.
function* batchesOf(records: readonly object[]): Generator<ColumnBatch> {
  for (let first = 0; first < records.length;) {
    const count = Math.ceil(BATCH_CELLS / Math.max(Object.keys(records[first]).length, 8));
    yield batchOfRecords(records.slice(first, (first += count)));
  }
}

/** Checks a `TableLike`. Its cells are checked as they are read. */
export function checkTable(value: TableLike, name: string): CheckedTable {
  if (value instanceof ColumnTable) return ColumnTable.checked(value, name);
  const { records, ...options } = checkOptions(
    Array.isArray(value) ? { records: value } : value,
    name,
  );
  if (options.label !== undefined && options.target)
    throw badArgument(`${name} may have a label or targets, not both`);
  if (!Array.isArray(records)) throw invalid(`${name}.records`, 'an array of objects', records);
  if (records.length === 0) throw badData(`${name} must have at least one record`);
  checkRows(name, records.length);
  const objects = records.slice() as Record<string, unknown>[];
  const stray = objects.findIndex((row) => !isObject(row) || isList(row));
  if (stray >= 0)
    throw badData(
      `${name} row ${stray} must be an object; received ${show(objects[stray])}`,
      TypeError,
    );
  return {
    name,
    rows: objects.length,
    options,
    batches: () => batchesOf(objects),
    recordsAt: (rows) => rows.map((row) => objects[row]),
  };
}

/** The names of a table's own columns. */
export async function namesIn(table: CheckedTable): Promise<Set<string>> {
  const found = new Set<string>();
  for await (const [{ names }] of inTurns(table.batches()))
    for (const name of names) found.add(name);
  return found;
}
