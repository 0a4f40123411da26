import { checkLimit, limits } from '../../../errors/limits';
import type { ColumnBatch } from '../batch';
import type { Cells } from '../cells/cells';
import {
  DEEPEST,
  either,
  hasFields,
  innerCells,
  isListCell,
  type Item,
  itemsOf,
  NestedCells,
} from '../nested';

/** What has been seen under one key. The first value that is there says whether it is a list. */
interface TreeNode {
  /** The length of its lists, or 0 if it has other values. */
  length?: number;
  /** Its objects' fields, and the most that any one has had. */
  fields?: Map<string, TreeNode>;
  widest: number;
}

/** Objects that have over so many keys between them, and few of those each, are look-up tables. Their keys are no columns. */
const MOST_KEYS = 256;

/** A column that has no columns within it. */
export interface Leaf {
  name: string;
  /** The keys that lead to it, or to its list. */
  path: string[];
  item?: Item;
}

function* leavesUnder(fields: Map<string, TreeNode>, above: string[]): Generator<Leaf> {
  for (const [key, node] of fields) {
    const path = [...above, key];
    const { length = 0 } = node;
    const list = path.join('.');
    if (length === 0 && (node.length === 0 || !node.fields)) yield { name: list, path };
    for (let index = 0; index < length; index++)
      yield { name: `${list}[${index}]`, path, item: { list, index, length } };
    if (node.fields) yield* leavesUnder(node.fields, path);
  }
}

/** The columns within a table's objects and lists. A field `b` of `a` is `a.b`, and a list `v` is `v[0]`, `v[1]` and so on. */
export class ColumnTree {
  readonly #top = new Map<string, TreeNode>();
  #width = 0;
  #leaves?: Leaf[];
  #names?: string[];

  get names(): string[] {
    return (this.#names ??= this.leaves.map(({ name }) => name));
  }

  get leaves(): Leaf[] {
    if (this.#leaves) return this.#leaves;
    const all = [...leavesUnder(this.#top, [])];
    return (this.#leaves = [...new Map(all.map((leaf) => [leaf.name, leaf])).values()]);
  }

  /** Whether any column has had nothing but gaps, and so may yet prove to hold lists or objects. */
  get isOpen(): boolean {
    return [...this.#top.values()].some(({ length, fields }) => length === undefined && !fields);
  }

  /** Takes note of what a batch has. */
  add({ names, column }: ColumnBatch): void {
    for (const [place, name] of names.entries()) this.#visit(this.#top, name, column(place), 1);
  }

  /** A batch with a column for each of some leaves. */
  static flatten(batch: ColumnBatch, leaves: readonly Leaf[]): ColumnBatch['column'] {
    const places = new Map(batch.names.map((name, place) => [name, place]));
    const cells = new NestedCells(batch, (name) => places.get(name));
    const columnOf = ({ name, item }: Leaf) =>
      either(item && cells.item(item), cells.named(name)) ?? new Array<unknown>(batch.rows);
    const made: Cells[] = [];
    return (place) => (made[place] ??= columnOf(leaves[place]));
  }

  #visit(siblings: Map<string, TreeNode>, key: string, cells: Cells, depth: number): void {
    const node = siblings.get(key) ?? { widest: 0 };
    if (!siblings.has(key)) this.#grow(1);
    siblings.set(key, node);
    const keys = new Set<string>();
    for (let row = 0; row < cells.length; row++) {
      const cell = cells[row];
      if (cell === null || cell === undefined) continue;
      if (node.widest < Infinity && depth < DEEPEST && hasFields(cell)) {
        const inCell = cell instanceof Map ? Array.from(cell.keys(), String) : Object.keys(cell);
        for (const inner of inCell) keys.add(inner);
        node.widest = Math.max(node.widest, inCell.length);
      } else if (node.length === undefined && !(isListCell(cell) && cell.length === 0)) {
        node.length = isListCell(cell) ? itemsOf(cell).length : 0;
        this.#grow(node.length);
      }
    }
    if (keys.size === 0) return;
    const fields = (node.fields ??= new Map<string, TreeNode>());
    const count = fields.size + [...keys].filter((inner) => !fields.has(inner)).length;
    if (count > Math.max(MOST_KEYS, 4 * node.widest)) {
      Object.assign(node, { length: 0, fields: undefined, widest: Infinity });
      this.#grow(0);
    } else
      for (const inner of keys) this.#visit(fields, inner, innerCells(cells, inner), depth + 1);
  }

  #grow(count: number): void {
    checkLimit('the number of columns', (this.#width += count) - 1, limits.columns);
    [this.#leaves, this.#names] = [undefined, undefined];
  }
}
