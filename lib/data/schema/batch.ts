import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import { isObject } from '../../errors/check';
import { checkLimit, limits } from '../../errors/limits';
import { isList } from '../lazy-matrix';
import type { Cells } from './cells/cells';
import { foldName, joinedName } from './field';

/** Work on cells is done in runs of about so many, between which the event loop has its turns. */
export const BATCH_CELLS = 2 ** 15;

function placesOf(keys: readonly string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (let place = 0; place < keys.length; place++) places.set(keys[place], place);
  return places;
}

/** Finds a column by its name, in another letter case if need be. Or else, unless that is `taken`, with its words joined in another way. */
export function finderOf(
  names: readonly string[],
  taken?: ReadonlySet<string>,
): (name: string) => number | undefined {
  let exact: Map<string, number> | undefined;
  let loose: typeof exact;
  let joined: typeof exact;
  let next = 0;
  // Columns are mostly asked for in their order, and then need no index.
  return (name) =>
    (names[next] === name ? next++ : undefined) ??
    (exact ??= placesOf(names)).get(name) ??
    (loose ??= placesOf(names.map(foldName))).get(foldName(name)) ??
    (taken &&
      (joined ??= placesOf(names.map((given) => (taken.has(given) ? '' : joinedName(given))))).get(
        joinedName(name),
      ));
}

/** Some rows of a table, a column at a time. Whatever a caller has is read as these. */
export interface ColumnBatch {
  rows: number;
  names: readonly string[];
  column: (place: number) => Cells;
}

/** A batch of some columns that are at hand. */
export function batchOfColumns(rows: number, columns: ReadonlyMap<string, Cells>): ColumnBatch {
  const all = [...columns.values()];
  return { rows, names: [...columns.keys()], column: (place) => all[place] };
}

/** A batch of some objects or maps, with a column for each key that any of them has. */
export function batchOfRecords(records: readonly object[]): ColumnBatch {
  const names: string[] = [];
  const columns: unknown[][] = [];
  let places: Map<string, number> | undefined;
  // The first record's keys are distinct, and most records have the same ones in the same order.
  const columnOf = (key: string, guess: number, isNew: boolean) => {
    if (names[guess] === key) return columns[guess];
    const place = isNew ? undefined : (places ??= placesOf(names)).get(key);
    if (place !== undefined) return columns[place];
    places?.set(key, names.length);
    names.push(key);
    return (columns[columns.length] = new Array<unknown>(records.length));
  };
  for (let row = 0; row < records.length; row++) {
    const record = records[row];
    let guess = 0;
    if (record instanceof Map)
      for (const [key, cell] of record) columnOf(String(key), guess++, false)[row] = cell;
    else {
      for (const key of Object.keys(record))
        columnOf(key, guess++, row === 0)[row] = (record as Record<string, unknown>)[key];
    }
    checkLimit('the number of columns', names.length, limits.columns);
  }
  return { rows: records.length, names, column: (place) => columns[place] };
}

/** Some of a batch's rows. */
export function rowsAt({ names, column }: ColumnBatch, rows: readonly number[]): ColumnBatch {
  const picked = (cells: Cells) => rows.map((row) => cells[row]);
  return { rows: rows.length, names, column: (place) => picked(column(place)) };
}

/** A run of a batch's rows. */
export function sliceOfBatch(batch: ColumnBatch, first: number, rows: number): ColumnBatch {
  return rows === batch.rows
    ? batch
    : rowsAt(
        batch,
        Array.from({ length: rows }, (_, row) => first + row),
      );
}

/** About how much work some cells are, with so much for each item of a list. */
export function sizeOf(cells: readonly unknown[], item = 1, depth = 3): number {
  let size = cells.length;
  for (const cell of cells) {
    if (typeof cell === 'string') size += 2 + cell.length / 16;
    else if (isList(cell)) size += item * cell.length;
    else if (isObject(cell) && depth > 0)
      size += sizeOf(
        cell instanceof Map ? [...cell.values()] : Object.values(cell),
        item,
        depth - 1,
      );
  }
  return size;
}

/** The batches of so many rows. The last row of each says how many will fit in the next. */
export function* inRuns(
  rows: number,
  batchAt: (first: number, count: number) => ColumnBatch,
): Generator<ColumnBatch> {
  for (let first = 0, count = Math.min(rows, 4); count > 0;) {
    const batch = batchAt(first, count);
    yield batch;
    if ((first += count) === rows) return;
    const size = sizeOf(batch.names.map((_, place) => batch.column(place)[count - 1]));
    count = Math.min(Math.ceil(BATCH_CELLS / Math.max(size, 8)), 8 * count, rows - first);
  }
}

/** Some rows of some batches, ascending, as objects. `valueOf` gives each field's value. */
export function recordsIn(
  batches: Iterable<ColumnBatch>,
  rows: readonly number[],
  valueOf: (name: string, cell: unknown) => unknown,
): object[] {
  const records: object[] = [];
  let first = 0;
  for (const { rows: count, names, column } of batches) {
    for (let row; (row = rows[records.length] - first) < count;) {
      const at = row;
      const fields = names.map((name, place) => [name, valueOf(name, column(place)[at])] as const);
      records.push(Object.fromEntries(fields.filter(([, value]) => value !== undefined)));
    }
    first += count;
  }
  return records;
}

/** A table's rows, wherever they come from. */
export interface TableRows {
  rows: number;
  /** Whether they are objects, which need not have every field. */
  isSparse?: boolean;
  batches(): Iterable<ColumnBatch>;
  /** Some of them, ascending, as the caller has them. It is absent for a file. */
  recordsAt?(rows: readonly number[]): object[];
}

/** Each of some batches with the place of its first row, and with the event loop's turns between them. */
export async function* inTurns<Batch extends { rows: number }>(
  batches: Iterable<Batch> | AsyncIterable<Batch>,
  signal?: AbortSignal,
): AsyncGenerator<[batch: Batch, first: number], void> {
  let first = 0;
  for await (const batch of batches) {
    yield [batch, first];
    first += batch.rows;
    await yieldToEventLoop();
    throwIfAborted(signal);
  }
}
