// A value is unknown to a model if no number tells it apart: a pooled one that has no effect, or a text
// with none of the model's words. It is as good as a gap, except so far as the fit had such rows too.
import type { LazyMatrix } from '../../../data/lazy-matrix';
import type { CallerColumn } from '../../../data/schema/columns';
import type { Problems } from '../../../data/schema/encoding/problems';
import { forEachInTurns } from '../../../device/event-loop';
import type { Stream } from '../../../device/stream';
import type { Floats } from '../../../device/tensor';

/** A mark or an unknown value that so many rows had is left as it is, since it may mean something. */
export const TRUSTED_ROWS = 20;

/** Whether a column is a text, or a category with a pool. */
export function canBeUnknown({ own, pool }: CallerColumn): boolean {
  return pool !== undefined || own.length === 0;
}

/** Whether a row's value in a column is unknown. */
export function isUnknown({ own, pool, derived }: CallerColumn, numbers: Floats): boolean {
  const hasNone = pool === undefined ? own.length === 0 : numbers[pool] === 1;
  return hasNone && derived.every((at) => numbers[at] === 0);
}

/** For each column that can have an unknown value, how many of some rows have one. */
export async function countUnknowns(
  stream: Stream,
  rows: LazyMatrix,
  columns: readonly CallerColumn[],
): Promise<number[] | undefined> {
  const open = columns.filter(canBeUnknown);
  if (open.length === 0) return undefined;
  const counts = open.map(() => 0);
  await stream.forEach(rows.rows, rows.columns, (row) => {
    const numbers = rows.slice(row, 1);
    for (const [g, column] of open.entries()) counts[g] += Number(isUnknown(column, numbers));
  });
  return counts;
}

/** Some rows' gaps, with their unknown values as more. Those of which the fit had few are listed as problems. */
export async function gapsWithUnknowns(
  rows: LazyMatrix,
  problems: Problems,
  unknowns: ReadonlyMap<string, number>,
  columns: readonly CallerColumn[],
  pause: () => Promise<void>,
): Promise<Problems['gaps']> {
  const gaps: Problems['gaps'] = new Map();
  const open = columns.filter(({ name }) => unknowns.has(name));
  const visit = (row: number) => {
    const numbers = rows.slice(row, 1);
    const unknown = open.filter((column) => isUnknown(column, numbers));
    for (const { name } of unknown)
      if ((unknowns.get(name) ?? 0) < TRUSTED_ROWS) problems.addNewValue(name, row);
    const own = problems.gaps.get(row) ?? [];
    const all = [...own, ...unknown.map(({ name }) => [name, 1] as const)];
    if (all.length > 0) gaps.set(row, new Map(all));
  };
  await forEachInTurns(rows.rows, 16 + rows.columns, visit, pause);
  return gaps;
}
