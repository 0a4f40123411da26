// A value is unknown to a model if no number tells it apart: a pooled one that has no effect, or a text
// with none of the model's words. It is as good as a gap, except so far as the fit had such rows too.
import type { LazyMatrix } from '../../data/lazy-matrix';
import type { CallerColumn } from '../../data/schema/columns';
import type { Problems } from '../../data/schema/encoding/problems';
import { forEachInTurns } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';
import { ROWS_A_VARIANCE, unlearnedOf } from './learned/reliance';
import type { PredictorParts } from './predictor';

/** A model has learned the mean of a kind of row from so many of them, or from two points of a set. */
const [TRUSTED_ROWS, ROWS_A_POINT] = [20, 10];

/** A column that can have an unknown value. */
export interface Unknowns {
  column: CallerColumn;
  /** How much of a gap one is. */
  part: number;
  isProblem: boolean;
}

/** Whether a row's value in a column is unknown. */
export function isUnknown({ unknown, pool, derived }: CallerColumn, numbers: Floats): boolean {
  if (unknown === undefined || (pool !== undefined && numbers[pool] !== 1)) return false;
  return derived.every((at) => numbers[at] === 0);
}

/** How far a mark or an unknown value that so many rows had is taken as it is, since it may mean something. */
export function trustAfter(rows: number): number {
  return Math.min(rows / TRUSTED_ROWS, 1);
}

/** How many rows a model has learned from, of a kind that was some `share` of its data. */
export function rowsSeen({ rule, reliance }: PredictorParts, share = 0) {
  const all = 'model' in rule ? reliance?.taught : ROWS_A_POINT * rule.points.shape[0];
  return all === undefined ? Infinity : all * share;
}

// Having none of some words is a state like any other. New categories differ from one another,
// so a regressor needs a variance for them, where a process has only one for all rows.
function partOf(
  { rule: { head } }: PredictorParts,
  { pool, unknown = 0 }: CallerColumn,
  seen: number,
) {
  if (pool === undefined) return 1 - trustAfter(seen);
  if ('classes' in head) return unlearnedOf(seen);
  return 'variances' in head ? unlearnedOf(seen / ROWS_A_VARIANCE) : 1 - unknown;
}

/** Those of a predictor's columns in which an unknown value is some part of a gap. */
export function unknownsOf(parts: PredictorParts, columns: readonly CallerColumn[]): Unknowns[] {
  return columns.flatMap((column) => {
    const seen = rowsSeen(parts, column.unknown);
    const part = column.unknown === undefined ? 0 : partOf(parts, column, seen);
    return part > 0 ? { column, part, isProblem: trustAfter(seen) < 1 } : [];
  });
}

/** Some rows' gaps, with their unknown values as parts of more. It lists those that are problems. */
export async function gapsWithUnknowns(
  rows: LazyMatrix,
  problems: Problems,
  unknowns: readonly Unknowns[],
  pause: () => Promise<void>,
): Promise<Problems['gaps']> {
  const gaps: Problems['gaps'] = new Map();
  const visit = (row: number) => {
    const numbers = rows.slice(row, 1);
    const found = unknowns.filter(({ column }) => isUnknown(column, numbers));
    for (const { column, isProblem } of found)
      if (isProblem) problems.addNewValue(column.name, row);
    const parts = found.map(({ column, part }) => [column.name, part] as const);
    const all = [...parts, ...(problems.gaps.get(row) ?? [])];
    if (all.length > 0) gaps.set(row, new Map(all));
  };
  await forEachInTurns(rows.rows, 16 + rows.columns, visit, pause);
  return gaps;
}
