import { BATCH_CELLS, batchOfRecords, type ColumnBatch } from '../../data/schema/batch';
import { isEmpty } from '../../data/schema/cells';
import { hasFields } from '../../data/schema/nested';
import { Outline } from '../../data/schema/outline';
import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import { show } from '../../errors/failure';
import { uniqueName } from '../columns/names';
import { FileContext } from '../context';
import { placesAfter, type RawBatch, type RawTable } from './raw-table';

/** Some records of JSON, Parquet or Arrow, whose columns may hold objects and lists. */
export type RecordBatch = RawBatch & ColumnBatch;

/** A value of JSON: an object or `Map` of fields, or a bare list or value. */
export interface NumberedRecord {
  at: number;
  value: unknown;
  text?: string;
}

/** The name of a bare list or value. */
const BARE = '';

/** The columns are those of so many rows at the start, or of fewer if they have so many cells. */
const [HEAD_ROWS, HEAD_CELLS] = [1000, 2 ** 18];

/** Values of JSON in batches, of which the first has just the rows that settle the columns. */
export function* batchesOfValues(records: NumberedRecord[]): Generator<RecordBatch> {
  while (records.length > 0) {
    const some = records.splice(
      0,
      records[0].at <= HEAD_ROWS ? HEAD_ROWS + 1 - records[0].at : HEAD_ROWS,
    );
    yield {
      ...batchOfRecords(some.map(({ value }) => (hasFields(value) ? value : { [BARE]: value }))),
      at: some.map(({ at }) => at),
      lines: some.map(({ text }) => ({ text, cells: [] })),
    };
  }
}

/** Stored columns in batches, after so many rows. `cellAt` gives the cell of a column and row. */
export async function* batchesOfColumns(
  context: FileContext,
  given: readonly string[],
  [before, rows]: number[],
  cellAt: (place: number, row: number) => unknown,
): AsyncGenerator<RecordBatch> {
  const taken = new Map<string, number>();
  const names = given.map((name) => uniqueName(name, taken));
  const most = Math.min(Math.ceil(BATCH_CELLS / names.length), HEAD_ROWS);
  for (let first = 0; first < rows; first += most) {
    await yieldToEventLoop();
    throwIfAborted(context.options.signal);
    const at = placesAfter(before + first, Math.min(most, rows - first));
    const columns = names.map((_, place) => at.map((__, row) => cellAt(place, first + row)));
    yield { rows: at.length, at, names, column: (place) => columns[place] };
  }
}

async function headOf(batches: AsyncIterable<RecordBatch>): Promise<Outline> {
  const outline = new Outline();
  let rows = 0;
  for await (const batch of batches) {
    outline.add(batch);
    rows += batch.rows;
    if (rows >= HEAD_ROWS || (rows >= HEAD_ROWS / 10 && rows * outline.leaves.length > HEAD_CELLS))
      break;
  }
  return outline;
}

/** Opens records as a table, with a column for each field of an object and each item of a list. */
export async function openRecords(
  context: FileContext,
  unit: RawTable['unit'],
  records: () => AsyncIterable<RecordBatch>,
): Promise<RawTable> {
  const { leaves } = await headOf(records());
  if (leaves.length === 0) throw context.empty();
  const names = leaves.map(({ name }) => name);
  const known = new Set(leaves.map(({ path }) => path.join('.')));

  async function* batches(): AsyncGenerator<RawBatch> {
    const outline = new Outline();
    let [seen, strays] = [outline.leaves, 0];
    for await (const batch of records()) {
      const { rows, at, lines } = batch;
      if (strays < 10) outline.add(batch);
      for (const leaf of seen === outline.leaves ? [] : (seen = outline.leaves)) {
        const name = leaf.path.join('.');
        const row = known.has(name)
          ? -1
          : Array.from(Outline.flatten(batch, [leaf])(0)).findIndex((cell) => !isEmpty(cell));
        if (row < 0 || ++strays > 10) continue;
        known.add(name);
        context.note(`left out ${show(name)}, which first appears at ${unit} ${at[row]}`);
      }
      yield { rows, at, lines, column: Outline.flatten(batch, leaves) };
    }
  }
  const bare = leaves.every(({ path }) => path[0] === BARE);
  return { context, width: names.length, names: bare ? undefined : names, unit, batches };
}
