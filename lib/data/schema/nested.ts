import { host } from '../../device/host';
import { isObject } from '../../errors/check';
import { counted, show } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import { isList } from '../lazy-matrix';
import type { ColumnBatch } from './batch';
import { type Cells, isEmpty, MalformedCell, mapCells } from './cells/cells';
import { joinedName } from './field';

/** A place in a column of lists, each of which should have `length` items. */
export interface Item {
  list: string;
  index: number;
  length: number;
}

/** Objects within objects are followed so far, and lists within lists flattened. */
export const DEEPEST = 8;

/** Whether a cell is a list, and not some bytes. */
export function isListCell(cell: unknown): cell is ArrayLike<unknown> {
  return isList(cell) && !host.isBytes(cell);
}

/** Whether a cell is a plain object or a map, whose fields are columns of their own. */
export function hasFields(cell: unknown): cell is object {
  if (!isObject(cell)) return false;
  const prototype: unknown = Object.getPrototypeOf(cell);
  // The root prototype of any realm has none of its own.
  return prototype === null || Object.getPrototypeOf(prototype) === null || cell instanceof Map;
}

/** One field of each cell that has it. */
export function innerCells(cells: Cells, key: string): unknown[] {
  return mapCells(cells, (cell): unknown => {
    if (cell instanceof Map) return cell.get(key);
    return hasFields(cell) && Object.hasOwn(cell, key)
      ? (cell as Record<string, unknown>)[key]
      : undefined;
  });
}

function keysWithin(cells: Cells): string[] {
  const lists = mapCells(cells, (cell) => (hasFields(cell) ? Object.keys(cell) : []));
  return [...new Set(lists.flat())];
}

/** A list's items, with those of any lists within it. */
export function itemsOf(list: ArrayLike<unknown>, depth = DEEPEST): ArrayLike<unknown> {
  if (depth === 0 || !isListCell(list[0])) return list;
  return Array.from(list).flatMap((item) =>
    isListCell(item) ? Array.from(itemsOf(item, depth - 1)) : [item],
  );
}

// A cell as a list of the right length, or else as what stands for each of its items.
function asList(cell: unknown, { list, length }: Item): ArrayLike<unknown> | MalformedCell | null {
  const items = isListCell(cell) ? itemsOf(cell) : undefined;
  if (items?.length === length) return items;
  if (isEmpty(cell) || items?.length === 0) return null;
  if (cell instanceof MalformedCell) return cell;
  const found = items ? `has ${counted(items.length, 'item')}` : `is ${show(cell)}`;
  return new MalformedCell(
    `${list ? show(list) : 'it'} ${found}, where its column has lists of ${length}`,
    cell,
  );
}

/** Finds a batch's cells by names such as `parcel.kilos`, and by their places in lists. */
export class NestedCells {
  #named?: Map<string, Cells | undefined>;
  #twins?: Map<string, number[]>;
  #lists?: Map<string, ReturnType<typeof asList>[] | undefined>;

  constructor(
    private readonly batch: ColumnBatch,
    private readonly find: (name: string) => number | undefined,
    private readonly taken?: ReadonlySet<string>,
  ) {}

  named(name: string): Cells | undefined {
    const place = this.find(name);
    let cells = place === undefined ? undefined : this.batch.column(place);
    if (cells && this.taken && Array.prototype.includes.call(cells, undefined))
      for (const twin of this.#twinsOf(name)) cells = either(cells, this.batch.column(twin));
    if (!name.includes('.')) return cells;
    this.#named ??= new Map();
    if (!this.#named.has(name)) this.#named.set(name, either(cells, this.#inner(name)));
    return this.#named.get(name);
  }

  item(item: Item): Cells | undefined {
    const { list, index } = item;
    this.#lists ??= new Map();
    if (!this.#lists.has(list)) {
      const cells = this.named(list);
      this.#lists.set(list, cells && mapCells(cells, (cell) => asList(cell, item)));
    }
    return this.#lists
      .get(list)
      ?.map((items) => (items === null || items instanceof MalformedCell ? items : items[index]));
  }

  // Rows may spell one name in different ways.
  #twinsOf(name: string): number[] {
    if (!this.#twins) {
      this.#twins = new Map();
      for (const [place, spelling] of this.batch.names.entries())
        if (!this.taken?.has(spelling))
          this.#twins.set(joinedName(spelling), [
            ...(this.#twins.get(joinedName(spelling)) ?? []),
            place,
          ]);
    }
    return this.#twins.size > 0 ? (this.#twins.get(joinedName(name)) ?? []) : [];
  }

  // A key may itself have a point in it.
  #inner(name: string): Cells | undefined {
    for (let dot = name.lastIndexOf('.'); dot > 0; dot = name.lastIndexOf('.', dot - 1)) {
      const outer = this.named(name.slice(0, dot));
      const cells = outer && innerCells(outer, name.slice(dot + 1));
      if (cells?.every((cell) => cell !== undefined)) return cells;
      const keys = outer
        ? keysWithin(outer).filter((key) => !this.taken?.has(`${name.slice(0, dot)}.${key}`))
        : [];
      const twins = keys.filter((key) => joinedName(key) === joinedName(name.slice(dot + 1)));
      const all = twins.reduce<Cells | undefined>(
        (known, key) => either(known, outer && innerCells(outer, key)),
        cells,
      );
      if (all && Array.prototype.some.call(all, (cell) => cell !== undefined)) return all;
    }
    return undefined;
  }
}

/** The cells of a column that rows may spell in either of two ways. */
export function either(a: Cells | undefined, b: Cells | undefined): Cells | undefined {
  return a && b ? mapCells(a, (cell, row) => cell ?? b[row]) : (a ?? b);
}

/** The numbers of one of Spark's vectors, if a cell is one. A sparse one, of type 0, lists only those that are not 0. */
export function denseOf(cell: unknown): ArrayLike<unknown> | undefined {
  if (!hasFields(cell)) return undefined;
  const at = (key: string) => innerCells([cell], key)[0];
  const [type, size, indices, values] = ['type', 'size', 'indices', 'values'].map(at);
  const count = cell instanceof Map ? cell.size : Object.keys(cell).length;
  if (!isListCell(values)) return undefined;
  if (Number(type) === 1 && isEmpty(size) && isEmpty(indices) && count % 2 === 0 && count <= 4)
    return values;
  if (
    Number(type ?? 0) !== 0 ||
    !isListCell(indices) ||
    !Number.isInteger(Number(size)) ||
    Number(size) < 1 ||
    count > 4
  )
    return undefined;
  checkLimit('the size of a sparse vector', Number(size), limits.columns);
  const dense = new Float64Array(Number(size));
  for (let i = 0; i < indices.length; i++) {
    if (!(Number(indices[i]) in dense)) return undefined;
    dense[Number(indices[i])] = Number(values[i]);
  }
  return dense;
}
