import { columnNameOf } from '../../data/schema/columns';
import { isOfGaps } from './columns/changes';
import type { ColumnDrift } from './monitor';

/** A column, or all the numbers of a vector, as people are shown it. Its `index` is that of the most changed. */
export type DriftEntry = ColumnDrift & { items: number };

/** A check's columns, with each vector as one entry. If `whole` is given, all are the numbers of one vector of that name. */
export function entriesOf(
  columns: readonly ColumnDrift[],
  level: number,
  whole?: string,
): DriftEntry[] {
  const groups = new Map<string, ColumnDrift[]>();
  for (const column of columns) {
    const name = whole ?? columnNameOf(column.name);
    if (!groups.get(name)?.push(column)) groups.set(name, [column]);
  }
  return Array.from(groups, ([name, all]) => {
    const [first] = all;
    if (all.length === 1) return { ...first, items: 1 };
    const changed = all.filter(({ pValue }) => pValue < level).length;
    const summary = isOfGaps(first.summary)
      ? first.summary
      : `${changed} of its ${all.length} numbers changed`;
    return {
      ...first,
      name,
      size: all.reduce((most, { size }) => Math.max(most, size), 0),
      summary,
      items: all.length,
    };
  });
}
