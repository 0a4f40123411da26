import { sumBy } from '../arithmetic';
import { derivedNames } from './derived/names';
import { inputsOf, type Layout } from './field';
import { namesOf } from './layout';
import { listOfItem } from './types/vector';

/** One of the caller's own columns. A category, or a whole list, is one. */
export interface CallerColumn {
  name: string;
  /** How many fields it is. */
  items: number;
  /** The places in a row of its own numbers, and of those that are derived from it. */
  own: number[];
  derived: number[];
  /** The place of the first that marks a gap, if any does. */
  mark?: number;
  /** The place of the one that stands for a category's pooled values. */
  pool?: number;
  /** For a text or a category with a pool: at most what share of the fit's rows had a value that no number tells apart. */
  unknown?: number;
}

/** The name of the caller's column that a field is, or is an item of. */
export function columnNameOf(field: string): string {
  return listOfItem(field) ?? field;
}

/** The columns that a model reads. */
export function callerColumnsOf(layout: Layout): CallerColumn[] {
  const columns = new Map<string, CallerColumn>();
  const columnOf = (field: string) => {
    const name = columnNameOf(field);
    const column = columns.get(name) ?? { name, items: 0, own: [], derived: [] };
    columns.set(name, column);
    return column;
  };
  let end = 0;
  for (const field of inputsOf(layout)) {
    const column = columnOf(field.name);
    column.items++;
    if (field.pooled || field.type === 'text') column.unknown = field.shares?.at(-1) ?? 1;
    if (field.type === 'text') continue;
    column.own.push(...namesOf(field).map(() => end++));
    if (field.marked) column.mark ??= end - 1;
    if (field.pooled) column.pool = end - 1 - Number(!!field.marked);
  }
  for (const derived of layout.derived ?? []) {
    const column = columnOf(derived.from);
    column.derived.push(...derivedNames(derived).map(() => end++));
    if (derived.type === 'mark') column.mark = end - 1;
    if ('without' in derived) column.unknown &&= Math.min(column.unknown, derived.without ?? 1);
  }
  return [...columns.values()];
}

/** Makes what tells how far a row's gaps go beyond the usual number: from 0, to 1 if it has nothing else. */
export function excessOfGaps(
  columns: readonly CallerColumn[],
  means: Float64Array,
): (gaps: ReadonlyMap<string, number>) => number {
  const used = columns.filter(({ own }) => own.length > 0);
  const sizes = new Map(used.map(({ name, items }) => [name, items]));
  const usual = sumBy(used, ({ mark }) => (mark === undefined ? 0 : means[mark]));
  return (gaps) => {
    const found = sumBy([...gaps], ([name, count]) =>
      Math.min(count / (sizes.get(name) ?? Infinity), 1),
    );
    return found > usual ? (found - usual) / (used.length - usual) : 0;
  };
}
