import { host } from '../../../device/host';
import { isObject } from '../../../errors/check';
import { isList } from '../../lazy-matrix';
import type { ColumnBatch } from '../batch';
import { type Cells, MalformedCell, mapCells, StoredTime } from '../cells/cells';
import { DAY } from '../cells/dates';
import { DEEPEST, denseOf, hasFields } from '../nested';

type InstanceReader = (cell: object) => unknown;

const call = (cell: object, method: string): unknown => {
  const member: unknown = Reflect.get(cell, method);
  return typeof member === 'function' ? member.call(cell) : undefined;
};

/**
 * The value that an instance of some library's class stands for, such as DuckDB's decimals, dates and
 * arrays, or Arrow's vectors. They are known by their shape. One that shows no value stays as it is.
 */
function valueOfInstance(cell: object): unknown {
  const { items, entries, bytes, months, days, micros } = cell as Record<string, unknown>;
  if (typeof months === 'number' && typeof days === 'number' && typeof micros === 'bigint') {
    const amount = DAY * (30.4375 * months + days) + Number(micros) / 1000;
    return new StoredTime(amount, false, amount);
  }
  if (Array.isArray(items)) return items;
  if (Array.isArray(entries)) return new Map(entries.map(({ key, value }) => [String(key), value]));
  if (hasFields(entries)) return entries;
  if (bytes instanceof Uint8Array) return host.asBytes(bytes);
  if (Symbol.iterator in cell && 'length' in cell) return Array.from(cell as Iterable<unknown>);
  // Mongo's ids and the like have a toJSON that gives their text.
  const value =
    call(cell, 'toDouble') ??
    call(cell, 'toJSON') ??
    call(cell, 'dataSync') ??
    call(cell, 'toString');
  return value === undefined || value === Object.prototype.toString.call(cell) ? cell : value;
}

function copyOfList(
  list: ArrayLike<unknown>,
  copyItem: (item: unknown) => unknown,
): ArrayLike<unknown> {
  if (ArrayBuffer.isView(list)) return Uint8Array.prototype.slice.call(list);
  // Objects in a list are never read, and may well lead back to the whole table.
  return (list as unknown[]).map((item) =>
    typeof item !== 'object' || hasFields(item) ? item : copyItem(item),
  );
}

/** A copy of a cell, in which `leaf` has had its say on each instance of a class. */
export function copyOfCell(
  cell: unknown,
  leaf?: InstanceReader,
  above: readonly unknown[] = [],
): unknown {
  if (typeof cell !== 'object' || cell === null || host.isBytes(cell)) return cell;
  if (cell instanceof Date) return new Date(cell);
  if (above.length > DEEPEST || above.includes(cell))
    return leaf ? new MalformedCell('it holds lists or objects', cell) : cell;
  if (leaf && Symbol.for('isArrowBigNum') in cell)
    return new MalformedCell(
      "it holds Arrow's decimals without their scale; pass the table, and not its rows",
      cell,
    );
  const inner = (value: unknown) =>
    isObject(value) ? copyOfCell(value, leaf, [...above, cell]) : value;
  const dense = leaf && denseOf(cell);
  if (dense) return copyOfList(dense, inner);
  if (isList(cell)) return copyOfList(cell, inner);
  if (cell instanceof Map)
    return new Map(Array.from(cell, ([key, value]) => [leaf ? String(key) : key, inner(value)]));
  if (hasFields(cell))
    return Object.fromEntries(Object.entries(cell).map(([key, value]) => [key, inner(value)]));
  const value = leaf ? leaf(cell) : cell;
  return value === cell ? cell : inner(value);
}

const plainCell = (cell: unknown) => copyOfCell(cell, valueOfInstance);

function hasObjects(cells: Cells): boolean {
  for (let row = cells.length - 1; row >= 0; row--) if (isObject(cells[row])) return true;
  return false;
}

/** A batch of a caller's cells as plain values of the library's own. */
export function withPlainCells({ rows, names, column }: ColumnBatch): ColumnBatch {
  const columns = names.map((_, place) => {
    const cells = column(place);
    return hasObjects(cells) ? mapCells(cells, plainCell) : cells;
  });
  return { rows, names, column: (place) => columns[place] };
}
