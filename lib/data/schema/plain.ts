import type { Label } from '../labels';
import { featuresOf, type Field, type Layout, numbered } from './field';
import { type ColumnRules, roleOf } from './survey/rules';
import { addSpan, type Span, type Tally } from './survey/tally';
import { isCounter, LEAST_ROWS, numbersIn, sumOfCounts } from './survey/traits';
import { rangeOf } from './types/quantity';

/** The most values that a one-hot column of a plain layout may have. */
export const MOST_ONE_HOT = 1000;

// True and false count as 1 and 0.
function amountsIn(tally: Tally): Span {
  const span = { ...numbersIn(tally) };
  addSpan(span, tally.kinds.boolean.spans[0]);
  return span;
}

/** A column as a plain layout has it: a number, or if it is to be a category, a number for every one of its values. */
export function plainField(tally: Tally, rules: ColumnRules): Field {
  const { name } = tally;
  const role = roleOf(name, rules);
  const given = rules.types.get(name);
  if (given === 'ignored') return { name, type: given };
  if (role === 'label') return { name, type: 'category', role };
  if (role === 'weight') return { name, type: 'number', role };
  if (given === 'category') {
    const levels = [...tally.levels.keys()].sort();
    return { name, type: given, levels, shares: meansIn({ name, type: given, levels }, tally) };
  }
  const span = amountsIn(tally);
  return {
    name,
    type: span.grain > 0 ? 'integer' : 'number',
    ...(span.count > 0 && { range: rangeOf(span) }),
    ...(role && { role }),
  };
}

/** The means of a plain field's numbers, over the cells of a tally. They are NaN if it has none. */
export function meansIn({ levels }: Field, tally: Tally): number[] {
  const countOf = (level: Label) => tally.levels.get(String(level))?.count ?? 0;
  if (levels) return levels.map((level) => countOf(level) / (tally.rows - tally.empty));
  const { sum, count } = amountsIn(tally);
  return [sum / count];
}

/** A plain layout that fills each of its numbers' gaps with the given mean. */
export function withMeans(layout: Layout, means: ArrayLike<number>): Layout {
  const features = new Set(featuresOf(layout));
  let at = 0;
  const filled = (field: Field): Field => {
    const { levels, range: [least, , most] = [-Number.MAX_VALUE, 0, Number.MAX_VALUE] } = field;
    if (levels) return { ...field, shares: levels.map(() => means[at++]) };
    return { ...field, range: [least, means[at++], most] };
  };
  return {
    ...layout,
    fields: layout.fields.map((field) => (features.has(field) ? filled(field) : field)),
  };
}

/** The layout of a model that was fitted to a matrix, and so knows only its columns' means and perhaps their names. */
export function layoutOfMatrix(
  means: Float64Array,
  names: readonly string[] = numbered('x', means.length),
): Layout {
  return withMeans({ fields: names.map((name) => ({ name, type: 'number' })), plain: true }, means);
}

/** Whether a column of whole numbers runs from one to another in about as many steps as it has rows. */
export function seemsToCount(tally: Tally): boolean {
  const { count, least, most, grain } = numbersIn(tally);
  if (count < LEAST_ROWS || grain === 0 || Math.abs(most - least + 1 - count) > 0.05 * count)
    return false;
  return tally.levels.size > 0 ? sumOfCounts(tally.levels) === tally.levels.size : isCounter(tally);
}
