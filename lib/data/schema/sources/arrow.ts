import { host } from '../../../device/host';
import { isObject } from '../../../errors/check';
import { badData } from '../../../errors/failure';
import type { ColumnBatch } from '../batch';
import { StoredTime } from '../cells/cells';

/** A type of Arrow's, as both apache-arrow and flechette describe it. */
export interface ArrowType {
  typeId: number;
  unit?: number;
  scale?: number;
  precision?: number;
  bitWidth?: number;
  signed?: boolean;
  stride?: number;
  timezone?: string | null;
  dictionary?: ArrowType;
  children?: ArrowField[] | null;
}

/** One of a table's columns, or of a struct's. */
export interface ArrowField {
  name: string;
  type: ArrowType;
  nullable?: boolean;
}

/** A table of either library. */
export interface ArrowTable {
  numRows: number;
  schema: { fields: readonly { name: string }[] };
  getChildAt(place: number): { get(row: number): unknown } | null;
}

/** The numbers of the types in Arrow's format, by what their values are. */
export const ARROW = {
  null: [1],
  integer: [2],
  float: [3],
  bytes: [4, 15, 19, 23],
  text: [5, 20, 24],
  boolean: [6],
  decimal: [7],
  date: [8],
  time: [9],
  timestamp: [10],
  list: [12, 16, 21, 25, 26],
  struct: [13],
  map: [17],
  duration: [18],
};

/** What a type's values are. */
export function arrowKindOf({ typeId }: ArrowType): keyof typeof ARROW | undefined {
  return (Object.keys(ARROW) as (keyof typeof ARROW)[]).find((kind) =>
    ARROW[kind].includes(typeId),
  );
}

function dateOf(value: unknown): Date {
  const date = new Date(Math.floor(Number(value)));
  if (Number.isNaN(date.getTime())) throw badData('a date is out of range');
  return date;
}

function converterOf(type: ArrowType): ((value: unknown) => unknown) | undefined {
  const { unit = 0, scale = 0, dictionary } = type;
  if (dictionary) return converterOf(dictionary);
  const kind = arrowKindOf(type);
  const children = type.children ?? [];
  const inner = children.map((child) => cellReaderOf(child.type));
  switch (kind) {
    case 'bytes':
      return (value) => host.asBytes(value as Uint8Array);
    case 'decimal':
      return (value) =>
        typeof value === 'number'
          ? value
          : scale === 0
            ? BigInt(String(value))
            : Number(String(value)) / 10 ** scale;
    case 'date':
    case 'timestamp':
      return dateOf;
    case 'time':
    case 'duration':
      return (value) =>
        new StoredTime(Number(value) * 1000 ** (1 - unit), kind === 'time', value as bigint);
    case 'list':
      return (value) =>
        ArrayBuffer.isView(value) ? value : Array.from(value as Iterable<unknown>, inner[0]);
    case 'struct':
      return (value) =>
        new Map(
          children.map(({ name }, j) => [name, inner[j]((value as Record<string, unknown>)[name])]),
        );
    case 'map': {
      const valueOf = cellReaderOf(children[0].type.children?.[1].type ?? type);
      return (value) =>
        new Map(
          Array.from(value as Iterable<[unknown, unknown]>, ([key, item]) => [
            String(key),
            valueOf(item),
          ]),
        );
    }
    default:
      return undefined;
  }
}

/** Makes what turns the values of a type into cells. */
export function cellReaderOf(type: ArrowType): (value: unknown) => unknown {
  const convert = converterOf(type);
  return (value) =>
    value === null || value === undefined ? null : convert ? convert(value) : value;
}

/** Whether a value is a table of Arrow's. */
export function isArrowTable(value: unknown): value is ArrowTable {
  return (
    isObject(value) && typeof value.getChildAt === 'function' && typeof value.numRows === 'number'
  );
}

/** A run of a table's rows. */
export function batchOfArrow(table: ArrowTable, first: number, rows: number): ColumnBatch {
  const fields = table.schema.fields as ArrowField[];
  const columns = fields.map(({ type }, place) => {
    const values = table.getChildAt(place);
    const read = cellReaderOf(type);
    return Array.from({ length: rows }, (_, row) => read(values?.get(first + row)));
  });
  return { rows, names: fields.map(({ name }) => name), column: (place) => columns[place] };
}
