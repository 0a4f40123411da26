import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import { type Check, fields, isObject, listOf, oneOf, text } from '../../errors/check';
import { badArgument, badData, invalid, show } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import { isList } from '../table';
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

/** What `readTable` gives: a file's cells, a list for each column. */
export class ColumnTable {
  readonly #columns: readonly unknown[][];

  constructor(
    /** The columns' names. */
    readonly names: readonly string[],
    columns: readonly unknown[][],
    /** What was said of them. */
    readonly options: TableOptions,
  ) {
    this.#columns = columns;
  }

  /** The number of rows. */
  get rows(): number {
    return this.#columns[0].length;
  }

  /** One column's cells, as the file has them. */
  column(name: string): readonly unknown[] | undefined {
    return this.#columns[this.names.indexOf(name)];
  }
}

/** Rows with named columns of any type: plain objects, or what `readTable` gives. */
export type TableLike<Row extends object = object> =
  readonly Row[] | ({ records: readonly Row[] } & TableOptions) | ColumnTable;

/** A `TableLike` that has been checked. */
export interface Records {
  name: string;
  rows: number;
  options: TableOptions;
  /** The caller's own objects, if it has any. */
  objects?: readonly Record<string, unknown>[];
  /** Its columns' names, in the order in which they first appear. */
  names(): Promise<readonly string[]>;
  /** What gives each row's cell in one column. */
  cells(column: string): (row: number) => unknown;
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

/** Calls `visit` for each of `count` rows of about `width` cells, and gives the event loop its turns. */
export async function forEachRow(
  count: number,
  width: number,
  visit: (row: number) => void,
  signal?: AbortSignal,
): Promise<void> {
  const run = Math.ceil(2048 / width);
  for (let row = 0; row < count; row++) {
    if (row > 0 && row % run === 0) {
      await yieldToEventLoop();
      throwIfAborted(signal);
    }
    visit(row);
  }
}

/** Checks a `TableLike`. Its cells are checked as they are read. */
export function checkTable(value: TableLike, name: string): Records {
  if (value instanceof ColumnTable) {
    const cells = (column: string) => {
      const own = value.column(column);
      return (row: number) => own?.[row];
    };
    return {
      name,
      rows: value.rows,
      options: value.options,
      names: () => Promise.resolve(value.names),
      cells,
    };
  }
  const { records, ...options } = checkOptions(
    Array.isArray(value) ? { records: value } : value,
    name,
  );
  if (options.label !== undefined && options.target)
    throw badArgument(`${name} may have a label or targets, not both`);
  if (!Array.isArray(records)) throw invalid(`${name}.records`, 'an array of objects', records);
  if (records.length === 0) throw badData(`${name} must have at least one record`);
  checkLimit(`the number of rows in ${name}`, records.length, limits.rows);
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
    objects,
    async names() {
      const found = new Set<string>();
      await forEachRow(objects.length, 8, (row) => {
        for (const key of Object.keys(objects[row])) found.add(key);
        checkLimit(`the number of columns in ${name}`, found.size, limits.columns);
      });
      return [...found];
    },
    // A column may be called "constructor", which every object seems to have.
    cells: (column) =>
      column in Object.prototype
        ? (row) => (Object.hasOwn(objects[row], column) ? objects[row][column] : undefined)
        : (row) => objects[row][column],
  };
}
