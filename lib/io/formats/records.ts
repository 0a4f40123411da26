import { BATCH_CELLS, batchOfRecords, type ColumnBatch, finderOf } from '../../data/schema/batch';
import { isEmpty, mapCells } from '../../data/schema/cells/cells';
import { foldName } from '../../data/schema/field';
import { denseOf, hasFields } from '../../data/schema/nested';
import { ColumnTree, type Leaf } from '../../data/schema/survey/column-tree';
import { throwIfAborted } from '../../device/abort';
import { yieldToEventLoop } from '../../device/event-loop';
import { show } from '../../errors/failure';
import { uniqueName } from '../columns/names';
import { FileContext } from '../context';
import { type ExactRow, placesAfter, type RawBatch, type RawTable } from './raw-table';
import type { StoredRow } from './stored/fields';

/** Some records of JSON, Parquet or Arrow, whose columns may hold objects and lists. */
export type RecordBatch = RawBatch & ColumnBatch;

/** A value of JSON: an object or `Map` of fields, or a bare list or value. */
export interface NumberedRecord {
  at: number;
  value: unknown;
  /** Its line in JSON Lines, and its own text in any JSON. */
  text?: string;
  record?: string;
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
      lines: some.map(({ text, record, value }) => ({ text, record: record ?? value, cells: [] })),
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

// A model from before Spark's vectors were understood has their fields as its columns.
function densely(batch: RecordBatch, { options }: FileContext): RecordBatch {
  const known = options.fields?.map(({ name }) => name) ?? options.columns;
  const columns = batch.names.map((name, place) => {
    const cells = batch.column(place);
    const first: unknown = Array.prototype.find.call(
      cells,
      (cell) => cell !== null && cell !== undefined,
    );
    const isVector = denseOf(first) && !known?.some((field) => field.startsWith(`${name}.`));
    return isVector ? mapCells(cells, (cell) => denseOf(cell) ?? cell) : cells;
  });
  return { ...batch, column: (place) => columns[place] };
}

// The first rows settle the columns. For a table, so does any later row that may have more to show.
async function treeOf(
  batches: AsyncIterable<RecordBatch>,
  { options, wanted }: FileContext,
  isSparse: boolean,
): Promise<{ leaves: Leaf[]; late: string[] }> {
  const tree = new ColumnTree();
  let [rows, early, seen]: [number, string[] | undefined, string[]] = [0, undefined, []];
  for await (const batch of batches) {
    tree.add(batch);
    rows += batch.rows;
    if (rows < HEAD_ROWS && (rows < HEAD_ROWS / 10 || rows * tree.leaves.length <= HEAD_CELLS))
      continue;
    if (seen === tree.names) continue;
    seen = tree.names;
    early ??= seen;
    const found = new Set(
      tree.leaves.flatMap(({ name, path }) => [name, path[0], path.join('.')]).map(foldName),
    );
    const lacks = wanted.some(
      (name) => !found.has(name.split('=')[0]) && !found.has(name) && !/^-?\d+$/.test(name),
    );
    const isSurveyed = options.asTable && !options.fields && !found.has(BARE);
    if (!(isSparse || tree.isOpen) || !(lacks || isSurveyed)) break;
  }
  const known = new Set(early ?? tree.names);
  return { leaves: tree.leaves, late: tree.names.filter((name) => !known.has(name)) };
}

/** What a format with types can tell of its rows beyond their batches. */
export interface StoredRows {
  rows?: number;
  /** Each has the `cells` of its columns, before they are flattened. */
  pick: (places: readonly number[]) => Promise<{ cells: unknown[]; stored: StoredRow }[]>;
}

/** Opens records as a table, with a column for each field of an object and each item of a list. */
export async function openRecords(
  context: FileContext,
  unit: RawTable['unit'],
  given: () => AsyncIterable<RecordBatch>,
  typed?: StoredRows,
): Promise<RawTable> {
  async function* records() {
    for await (const batch of given()) yield densely(batch, context);
  }
  const { leaves: found, late } = await treeOf(records(), context, !typed);
  if (found.length === 0) throw context.empty();
  const bare = found.every(({ path }) => path[0] === BARE);
  // A field that a model has seen absent may be absent from every record.
  const find = finderOf(found.map(({ name }) => name));
  const absent = (context.options.fields ?? []).filter(
    ({ name, optional }) => optional && find(name) === undefined,
  );
  const leaves: Leaf[] =
    typed || bare ? found : [...found, ...absent.map(({ name }) => ({ name, path: [name] }))];
  const names = leaves.map(({ name }) => name);
  const known = new Set(leaves.map(({ path }) => path.join('.')));

  async function* batches(): AsyncGenerator<RawBatch> {
    const tree = new ColumnTree();
    // A table has all its columns, or else those that its model needs.
    let seen = tree.leaves;
    let strays = context.options.asTable && !typed && !bare ? 10 : 0;
    for await (const batch of records()) {
      const { rows, at, lines } = batch;
      if (strays < 10) tree.add(batch);
      for (const leaf of seen === tree.leaves ? [] : (seen = tree.leaves)) {
        const name = leaf.path.join('.');
        const row = known.has(name)
          ? -1
          : Array.from(ColumnTree.flatten(batch, [leaf])(0)).findIndex((cell) => !isEmpty(cell));
        if (row < 0 || ++strays > 10) continue;
        known.add(name);
        context.note(`left out ${show(name)}, which first appears at ${unit} ${at[row]}`);
      }
      yield { rows, at, lines, column: ColumnTree.flatten(batch, leaves) };
    }
  }
  async function pick(places: readonly number[]): Promise<ExactRow[]> {
    const rows = (await typed?.pick(places)) ?? [];
    const taken = new Map<string, number>();
    const keys = rows.at(0)?.stored.schema.fields.map(({ name }) => uniqueName(name, taken)) ?? [];
    const all = rows.map(({ cells }) => new Map(keys.map((key, j) => [key, cells[j]])));
    const column = ColumnTree.flatten(densely({ ...batchOfRecords(all), at: [] }, context), leaves);
    return rows.map(({ stored }, row) => ({
      cells: names.map((_, j) => column(j)[row]),
      record: all[row],
      stored,
    }));
  }
  const table = {
    context,
    width: names.length,
    names: bare ? undefined : names,
    late,
    unit,
    batches,
  };
  return typed ? { ...table, rows: typed.rows, pick } : table;
}
