import type { FileContext } from '../context';
import type { NumberHint } from '../text/quick';

/** One row of a file. */
export interface Row {
  /** Its line, or its place among the rows, from 1. */
  at: number;
  cells: ArrayLike<unknown>;
  /** As a text file has it. */
  text?: string;
}

/** Stands in the cells that a malformed row could not fill. It is an error only if they are read. */
export class MalformedCell {
  constructor(
    readonly reason: string,
    readonly value?: unknown,
  ) {}
}

/** A file of any format, as rows of equally many cells. */
export interface RawTable {
  context: FileContext;
  width: number;
  /** Absent if the file does not name its columns. */
  names?: string[];
  /** The row that has the names, if they stand above the data. */
  heading?: Row;
  /** What `Row.at` counts. */
  unit: 'line' | 'row';
  /** Present if every cell is text. */
  delimiter?: string;
  /** The shape that each row had before it was flattened, as an image's is. */
  rowShape?: number[];
  /** Reads the rows from the start, a batch at a time. Hinted cells of text may come as numbers. */
  batches(hint?: NumberHint): AsyncIterable<Row[]>;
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
