// A value is unknown to a model if no number tells it apart: a pooled one that has no effect, or a text
// with none of the model's words. It is as good as a gap, except so far as the fit had such rows too.
import type { LazyMatrix } from '../../data/lazy-matrix';
import type { CallerColumn } from '../../data/schema/columns';
import type { Problems } from '../../data/schema/encoding/problems';
import { forEachInTurns } from '../../device/event-loop';
import type { Floats } from '../../device/tensor';
import { ROWS_A_VARIANCE, unlearnedOf } from './learned/reliance';
import type { PredictorParts } from './predictor';

/** An unknown value is a problem, unless at least this share of the fit's rows had one. */
const ORDINARY_SHARE = 0.02;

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

/** How many of the rows or points that a model learned from had an unknown value in a column. */
export function seenUnknown({ rule, reliance }: PredictorParts, { unknown = 0 }: CallerColumn) {
  const all = 'model' in rule ? reliance?.taught : rule.points.shape[0];
  return all === undefined ? Infinity : all * unknown;
}

/** Those of a predictor's columns that can have an unknown value. */
export function unknownsOf(parts: PredictorParts, columns: readonly CallerColumn[]): Unknowns[] {
  const needed = 'model' in parts.rule && 'variances' in parts.rule.head ? ROWS_A_VARIANCE : 1;
  return columns.flatMap((column) => {
    if (column.unknown === undefined) return [];
    const part = unlearnedOf(seenUnknown(parts, column) / needed);
    return { column, part, isProblem: column.unknown < ORDINARY_SHARE };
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
