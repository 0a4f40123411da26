import { type Check, fields, isObject, listOf, oneOf, text } from '../../errors/check';
import { badArgument, badData, invalid } from '../../errors/failure';
import { checkRows } from '../../errors/limits';
import { sumBy } from '../arithmetic';
import { isList } from '../lazy-matrix';
import { type ColumnBatch, inTurns, type TableRows } from './batch';
import { asGiven, mapCells } from './cells/cells';
import type { DecimalMark } from './cells/numbers';
import { COLUMN_TYPES, type ColumnType, type DateOrder } from './field';
import { spellingChecks } from './saved';
import { type ArrowTable, isArrowTable } from './sources/arrow';
import { isPolarsFrame, type PolarsFrame, rowsOfArrow, rowsOfPolars } from './sources/frames';
import { isCursor, isRecord, rowsOfCursor, rowsOfRecords } from './sources/objects';
import { listOfItem } from './types/vector';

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
  /** More texts or numbers that mark a gap. */
  na?: readonly (string | number)[];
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
    this.rows = sumBy(batches, ({ rows }) => rows);
    this.#batches = batches;
  }

  /** The column of classes, if one was named. */
  get label(): string | undefined {
    return this.options.label;
  }

  /** The columns of numbers to predict, if any were named. */
  get target(): TableOptions['target'] {
    return this.options.target;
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

/** Rows as objects: in an array, or from a cursor that is read once. Or else an Arrow table, or a polars frame. */
export type Records<Row extends object = object> =
  readonly Row[] | Iterable<Row> | AsyncIterable<Row> | ArrowTable | PolarsFrame;

/** Rows with named columns of any type: `Records`, alone or with options, or what `readTable` gives. */
export type TableLike<Row extends object = object> =
  Records<Row> | ({ records: Records<Row> | ColumnTable } & TableOptions) | ColumnTable;

/** A `TableLike` that has been checked. */
export interface CheckedTable extends TableRows {
  name: string;
  options: TableOptions;
}

const isFrame = (value: unknown) => isArrowTable(value) || isPolarsFrame(value);

/** Whether some data is a `TableLike`, and not numbers. */
export function isTable(value: unknown): value is TableLike {
  if (Array.isArray(value)) return isRecord(value[0]);
  if (!isObject(value) || isList(value)) return false;
  if (value instanceof ColumnTable || isFrame(value)) return true;
  // A tensor of some library may be iterable too.
  if ('points' in value || 'shape' in value || 'dims' in value) return false;
  return 'records' in value || isCursor(value);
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
    !fields.some(
      ({ name: field }) =>
        Object.hasOwn(value, listOfItem(field) ?? field) && !('shape' in value && 'data' in value),
    )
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

/** Values that mark a gap, as text. */
export const checkGapMarks = listOf((value, name) =>
  typeof value === 'number' ? String(value) : text(value, name),
);

const optionChecks = {
  label: text,
  target: names,
  weight: text,
  ignore: names,
  types: checkTypes,
  na: checkGapMarks,
  ...spellingChecks,
};
const checkOptions = fields({ records: (value: unknown) => value, ...optionChecks });

/** Refuses, among a fit's options, one that says how to take a table. */
export function refuseTableOptions(options: unknown): void {
  const isGiven = (key: string) => isObject(options) && options[key] !== undefined;
  const misplaced = Object.keys(optionChecks).find(isGiven);
  if (misplaced)
    throw badArgument(`${misplaced} belongs with the data, as in { records, ${misplaced} }`);
}

function withOptions(value: unknown, name: string) {
  const { records, ...options } = checkOptions(value, name);
  return { records, options };
}

function rowsOf(
  records: unknown,
  name: string,
  signal?: AbortSignal,
): TableRows | Promise<TableRows> {
  if (Array.isArray(records)) {
    checkRows(name, records.length);
    return rowsOfRecords(records, name);
  }
  if (isArrowTable(records)) return rowsOfArrow(records);
  if (isPolarsFrame(records)) return rowsOfPolars(records);
  if (isCursor(records)) return rowsOfCursor(records, name, signal);
  if (typeof records === 'function')
    throw badArgument(
      `${name}.records is a function; call it, and pass the records or the cursor that it gives`,
    );
  throw invalid(
    `${name}.records`,
    'an array of objects, a cursor of them, an Arrow table or a polars frame',
    records,
  );
}

/** Checks a `TableLike`, and copies a small one before it returns. Its cells are checked as they are read. */
export async function checkTable(
  value: TableLike,
  name: string,
  signal?: AbortSignal,
): Promise<CheckedTable> {
  if (value instanceof ColumnTable) return ColumnTable.checked(value, name);
  const isBare = Array.isArray(value) || isFrame(value) || isCursor(value);
  const { records, options } = isBare ? { records: value, options: {} } : withOptions(value, name);
  if ('label' in options && 'target' in options)
    throw badArgument(`${name} may have a label or targets, not both`);
  if (records instanceof ColumnTable) {
    const isRenamed = 'label' in options || 'target' in options;
    const { label, target, ...kept } = records.options;
    const all = { ...kept, ...(!isRenamed && { label, target }), ...options };
    return { ...ColumnTable.checked(records, name), options: all };
  }
  const found = rowsOf(records, name, signal);
  const rows = found instanceof Promise ? await found : found;
  if (rows.rows === 0) throw badData(`${name} must have at least one record`);
  return Object.assign(rows, { name, options });
}

/** The names of a table's own columns. */
export async function namesIn(table: CheckedTable): Promise<Set<string>> {
  const found = new Set<string>();
  for await (const [{ names }] of inTurns(table.batches()))
    for (const name of names) found.add(name);
  return found;
}
