import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import { checkLimit, limits } from '../../errors/limits';
import type { Cells } from './cells';
import { foldName } from './field';

/** Work on cells is done in runs of about so many, between which the event loop has its turns. */
export const BATCH_CELLS = 2 ** 15;

/** Finds a column by its name, in another letter case if need be. */
export function finderOf(names: readonly string[]): (name: string) => number | undefined {
  const placesOf = (keys: readonly string[]) => new Map(keys.map((key, place) => [key, place]));
  const exact = placesOf(names);
  let loose: Map<string, number> | undefined;
  return (name) => exact.get(name) ?? (loose ??= placesOf(names.map(foldName))).get(foldName(name));
}

/** Some rows of a table, a column at a time. Whatever a caller has is read as these. */
export interface ColumnBatch {
  rows: number;
  names: readonly string[];
  column: (place: number) => Cells;
}

/** A batch of some columns that are at hand. */
export function batchOf(rows: number, columns: ReadonlyMap<string, Cells>): ColumnBatch {
  const all = [...columns.values()];
  return { rows, names: [...columns.keys()], column: (place) => all[place] };
}

/** A batch of some objects or maps, with a column for each key that any of them has. */
export function batchOfRecords(records: readonly object[]): ColumnBatch {
  const columns = new Map<string, unknown[]>();
  const put = (row: number, key: string, cell: unknown) => {
    let cells = columns.get(key);
    if (!cells) columns.set(key, (cells = new Array<unknown>(records.length)));
    cells[row] = cell;
  };
  for (const [row, record] of records.entries()) {
    if (record instanceof Map) for (const [key, cell] of record) put(row, String(key), cell);
    else
      for (const key of Object.keys(record))
        put(row, key, (record as Record<string, unknown>)[key]);
    checkLimit('the number of columns', columns.size, limits.columns);
  }
  return batchOf(records.length, columns);
}

/** The cells of a column in some of its rows. */
export function cellsAt(cells: Cells, rows: readonly number[]): unknown[] {
  return rows.map((row) => cells[row]);
}

/** Some of a batch's rows. */
export function rowsAt({ names, column }: ColumnBatch, rows: readonly number[]): ColumnBatch {
  return { rows: rows.length, names, column: (place) => cellsAt(column(place), rows) };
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
