import type { ColumnBatch } from '../../data/schema/batch';
import type { DecimalMark } from '../../data/schema/cells/numbers';
import type { Floats } from '../../device/tensor';
import type { FileContext } from '../context';

/** One row of a file. */
export interface Row {
  /** Its line, or its place among the rows, from 1. */
  at: number;
  cells: ArrayLike<unknown>;
  /** As a text file has it. */
  text?: string;
  /** A record of JSON's, as its text or its value. */
  record?: unknown;
  /** What it has, if that does not fit the table's columns. */
  misfit?: unknown[];
}

/** A row with each of its cells just as its file has it. */
export interface ExactRow extends Omit<Row, 'at'> {
  /** A `StoredRow`. The public declarations reach this file, and must not need Parquet's. */
  stored?: object;
}

/** Some rows of a file, a column at a time. */
export interface RawBatch extends Omit<ColumnBatch, 'names'> {
  /** Each row's line, or its place among the rows, from 1. */
  at: number[];
  /** The rows of a text file, as it has them. */
  lines?: Omit<Row, 'at'>[];
  /** All its cells, row after row, if they are stored as numbers and are all finite. */
  block?: Floats;
}

/** The places of `count` rows that come after so many others. */
export function placesAfter(before: number, count: number): number[] {
  const places = new Array<number>(count);
  for (let row = 0; row < count; row++) places[row] = before + row + 1;
  return places;
}

/** Rows as a batch. `tidy` is given each cell that is text. */
export function batchOfRows(lines: Row[], tidy?: (text: string) => string): RawBatch {
  const columns: unknown[][] = [];
  const columnAt = (place: number) =>
    lines.map(({ cells }) => {
      const cell = cells[place];
      return tidy && typeof cell === 'string' ? tidy(cell) : cell;
    });
  const at = lines.map((line) => line.at);
  return { rows: lines.length, at, lines, column: (place) => (columns[place] ??= columnAt(place)) };
}

/** A run of a batch's rows. */
export function sliceOf(batch: RawBatch, first: number, end: number): RawBatch {
  if (first === 0 && end === batch.rows) return batch;
  return {
    rows: end - first,
    at: batch.at.slice(first, end),
    lines: batch.lines?.slice(first, end),
    column(place) {
      const cells = batch.column(place);
      return cells instanceof Float64Array
        ? cells.subarray(first, end)
        : (Array.prototype.slice.call(cells, first, end) as unknown[]);
    },
  };
}

/** Batches of equally many rows from each of some tables, until one has ended. It returns how many rows each has. */
export async function* inStep(
  sources: AsyncIterable<RawBatch>[],
): AsyncGenerator<RawBatch[], number[]> {
  const readers = sources.map((source) => ({
    iterator: source[Symbol.asyncIterator](),
    batch: batchOfRows([]),
    used: 0,
    total: 0,
  }));
  const pull = async (reader: (typeof readers)[number]) => {
    const next = await reader.iterator.next();
    if (!next.done)
      Object.assign(reader, { batch: next.value, used: 0, total: reader.total + next.value.rows });
    return !next.done;
  };
  try {
    for (;;) {
      for (const reader of readers)
        while (reader.used === reader.batch.rows && (await pull(reader)));
      const count = Math.min(...readers.map(({ batch, used }) => batch.rows - used));
      if (count === 0) break;
      yield readers.map((reader) => sliceOf(reader.batch, reader.used, (reader.used += count)));
    }
    for (const reader of readers) while (await pull(reader));
    return readers.map(({ total }) => total);
  } finally {
    for (const { iterator } of readers) await iterator.return?.();
  }
}

/** What a reader knows so far of a file's numbers. It may learn more between batches. */
export interface NumberHint {
  /** For each column, 1 if it is going to be taken as numbers. */
  numeric: Uint8Array;
  mark?: DecimalMark;
}

/** A file of any format, as columns of equally many cells. */
export interface RawTable {
  context: FileContext;
  width: number;
  /** Absent if the file does not name its columns. */
  names?: string[];
  /** The row that has the names, if they stand above the data. */
  heading?: Row;
  /** The names of the fields that first appear far into a file of records. */
  late?: string[];
  /** What `at` counts. */
  unit: 'line' | 'row';
  /** Present if every cell is text. */
  delimiter?: string;
  /** The shape that each row had before it was flattened, as an image's is. */
  rowShape?: number[];
  /** Reads the rows from the start, a batch at a time. Hinted cells of text may come as numbers. */
  batches(hint?: NumberHint): AsyncIterable<RawBatch>;
  /** The columns that its rows do not hold themselves, as those of a folder's names. */
  added?: string[];
  /** Reads just some rows, by their places from 0, ascending. It is present if a cell may lose something in a batch. */
  pick?: (places: readonly number[]) => Promise<ExactRow[]>;
  /** The number of its rows, if it says. */
  rows?: number;
  /** Reads every cell at once, if they are stored as float32. It gives nothing if one is not finite. */
  floats?: { count: number; read(): Promise<Float32Array | undefined> };
}

/** The first wanted items of some batches: `count` of them, or fewer if they are large. */
export async function firstItems<T>(
  batches: AsyncIterable<T[]>,
  count: number,
  sizeOf: (item: T) => number,
  isWanted: (item: T) => boolean = () => true,
): Promise<T[]> {
  const head: T[] = [];
  let size = 0;
  for await (const batch of batches) {
    for (const item of batch.filter(isWanted)) {
      size += sizeOf(item);
      if (head.push(item) >= count || (size > 2 ** 18 && head.length >= count / 10)) return head;
    }
  }
  return head;
}

/** Shares out places that count through several parts, which have these numbers of rows. */
export function placesByPart(places: readonly number[], counts: readonly number[]): number[][] {
  const ascending = places.toSorted((a, b) => a - b);
  let [first, next] = [0, 0];
  return counts.map((count) => {
    const within: number[] = [];
    while (ascending[next] < first + count) within.push(ascending[next++] - first);
    first += count;
    return within;
  });
}
