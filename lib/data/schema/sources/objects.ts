import { untilAborted } from '../../../device/abort';
import { isObject } from '../../../errors/check';
import { badArgument, badData, counted, failure, show } from '../../../errors/failure';
import { checkRows } from '../../../errors/limits';
import { isList } from '../../lazy-matrix';
import {
  BATCH_CELLS,
  batchOfRecords,
  type ColumnBatch,
  inRuns,
  inTurns,
  recordsIn,
  sizeOf,
  sliceOfBatch,
  type TableRows,
} from '../batch';
import { mapCells } from '../cells/cells';
import { ColumnStore } from '../column-store';
import { copyOfCell, withPlainCells } from './values';

/** Up to about so many cells are copied before a call returns, so that the caller may reuse its objects. */
const SNAPSHOT_CELLS = 2 ** 17;

/** Whether a value can be a row of a table. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  if (!isObject(value) || isList(value)) return false;
  return !('shape' in value && ('data' in value || 'dataSync' in value));
}

function requireRecord(value: unknown, name: string, row: number): object {
  if (isObject(value) && !isList(value)) return value;
  throw badData(`${name} row ${row} must be an object; received ${show(value)}`, TypeError);
}

/** Listing an object's keys is slow, so up to about so many cells are kept from one pass for the next. */
const KEPT_CELLS = 2 ** 22;

function batchesOfRecords(records: readonly object[], keeps: boolean): TableRows['batches'] {
  const kept = new Map<number, ColumnBatch>();
  return () =>
    inRuns(records.length, (first, count) => {
      const batch =
        kept.get(first) ?? withPlainCells(batchOfRecords(records.slice(first, first + count)));
      if (keeps) kept.set(first, batch);
      return batch;
    });
}

/** The rows of an array of objects. */
export function rowsOfRecords(given: readonly unknown[], name: string): TableRows {
  const records = mapCells(given, (record, row) => requireRecord(record, name, row));
  // The numbers of a list are far quicker to copy than fields are.
  const size = records.length < 2 ? 0 : records.length * sizeOf(Object.values(records[0]), 1 / 8);
  const copies = size <= SNAPSHOT_CELLS ? [withPlainCells(batchOfRecords(records))] : undefined;
  const slices = (all: ColumnBatch) =>
    8 * size <= BATCH_CELLS
      ? [all]
      : inRuns(all.rows, (first, count) => sliceOfBatch(all, first, count));
  return {
    rows: records.length,
    isSparse: true,
    batches: copies ? () => slices(copies[0]) : batchesOfRecords(records, size <= KEPT_CELLS),
    recordsAt: (rows) => rows.map((row) => records[row]),
  };
}

/** Whether a value gives its items one at a time, and is no array. */
export function isCursor(value: unknown): value is Iterable<unknown> | AsyncIterable<unknown> {
  return (
    isObject(value) && !isList(value) && (Symbol.asyncIterator in value || Symbol.iterator in value)
  );
}

// A driver may fill the same object again for its next row, so each is copied as it comes.
async function* batchesOfCursor(
  cursor: AsyncIterable<unknown>,
  name: string,
): AsyncGenerator<ColumnBatch> {
  let waiting: object[] = [];
  let size = 0;
  let rows = 0;
  for await (const item of cursor) {
    if (rows === 0 && (!isRecord(item) || isObject(item.points) || isObject(item.records)))
      throw notChunks(name);
    const record = requireRecord(item, name, rows++);
    const fields =
      record instanceof Map ? [...(record as Map<string, unknown>)] : Object.entries(record);
    waiting.push(new Map(fields.map(([key, cell]) => [key, copyOfCell(cell)])));
    if ((size += sizeOf(fields.map(([, cell]): unknown => cell))) < BATCH_CELLS) continue;
    yield batchOfRecords(waiting);
    [waiting, size] = [[], 0];
  }
  if (waiting.length > 0) yield batchOfRecords(waiting);
}

/** The error for an iterator of chunks. */
export function notChunks(name: string): Error {
  return badArgument(
    `${name} is an iterator, which can be read only once, and so must give records; ` +
      'where chunks are taken, pass a function that makes it, as in () => readChunks(path)',
  );
}

/** Reads a cursor through, and keeps its rows as columns. */
export async function rowsOfCursor(
  cursor: Iterable<unknown> | AsyncIterable<unknown>,
  name: string,
  signal?: AbortSignal,
): Promise<TableRows> {
  const store = new ColumnStore();
  const kept: ColumnBatch[] = [];
  let rows = 0;
  for await (const [batch] of inTurns(
    batchesOfCursor(untilAborted(cursor, signal), name),
    signal,
  )) {
    kept.push({
      rows: batch.rows,
      names: batch.names,
      column: store.keep(batch, batch.names.length),
    });
    checkRows(name, (rows += batch.rows));
    // The other half is for the rows' numbers.
    if (!store.exceeds(1 / 2)) continue;
    const advice =
      'pass a function that makes it anew for each pass, and have it give arrays of records';
    throw failure(
      'ERR_BDC_MEMORY',
      `${name} is too big to hold within the memory budget, past ${counted(rows, 'row')}; ${advice}`,
      RangeError,
    );
  }
  function* batches() {
    for (const batch of kept) yield withPlainCells(batch);
  }
  return {
    rows,
    isSparse: true,
    batches,
    recordsAt: (places) => recordsIn(kept, places, (_, cell) => cell),
  };
}
