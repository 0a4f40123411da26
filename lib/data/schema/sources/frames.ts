import { isObject } from '../../../errors/check';
import { inRuns, type TableRows } from '../batch';
import { asGiven } from '../cells/cells';
import { isListCell } from '../nested';
import { type ArrowTable, batchOfArrow } from './arrow';

/** A data frame of polars. */
export interface PolarsFrame {
  height: number;
  width: number;
  slice(offset: number, length: number): PolarsFrame;
  rechunk(): PolarsFrame;
  writeIPC(): Uint8Array;
}

/** Whether a value is one. A frame is a proxy that denies having any key, so its members must be read. */
export function isPolarsFrame(value: unknown): value is PolarsFrame {
  return (
    isObject(value) && typeof value.writeIPC === 'function' && typeof value.height === 'number'
  );
}

/** The rows of an Arrow table. */
export function rowsOfArrow(table: ArrowTable): TableRows {
  const { fields } = table.schema;
  const recordAt = (row: number) =>
    Object.fromEntries(fields.map(({ name }, place) => [name, table.getChildAt(place)?.get(row)]));
  return {
    rows: table.numRows,
    batches: () => inRuns(table.numRows, (first, count) => batchOfArrow(table, first, count)),
    recordsAt: (rows) => rows.map(recordAt),
  };
}

function asInPolars(cell: unknown): unknown {
  if (cell instanceof Map)
    return Object.fromEntries(Array.from(cell, ([key, item]) => [key, asInPolars(item)]));
  if (isListCell(cell)) return Array.from(cell, asInPolars);
  const value = asGiven(cell);
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** The rows of a polars frame. They pass through Arrow's format, since its own arrays round long integers and refuse decimals. */
export async function rowsOfPolars(frame: PolarsFrame): Promise<TableRows> {
  const { tableFromIPC } = await import('@uwdata/flechette');
  const batchAt = (first: number, count: number) =>
    batchOfArrow(
      tableFromIPC(frame.slice(first, count).rechunk().writeIPC(), { useBigInt: true }),
      0,
      count,
    );
  const recordAt = (row: number) => {
    const { names, column } = batchAt(row, 1);
    return Object.fromEntries(names.map((name, place) => [name, asInPolars(column(place)[0])]));
  };
  return {
    rows: frame.height,
    batches: () => inRuns(frame.height, batchAt),
    recordsAt: (rows) => rows.map(recordAt),
  };
}
