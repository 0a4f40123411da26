import type { Matrix } from '../../device/tensor';
import type { Label } from '../labels';
import { rowsIn } from '../scaling';
import { DAY, spellDate } from './dates';
import { featuresOf, type Field, type Layout, namesOf, withRole } from './field';
import { numbered } from './plain';

/** A valid cell, or `null` for a gap. */
export type Value = Label | Date | null;

/** The valid cell that is nearest to a number, which for a date is in milliseconds. */
export function validValue(field: Field, number: number): Label | Date {
  const {
    type,
    range: [least, , most] = [-Infinity, 0, Infinity],
    levels = [false, true],
    grain = 1,
  } = field;
  const within = (x: number) => Math.min(Math.max(x, least), most);
  if (type === 'boolean') return levels.at(Number(within(number) >= 0.5)) ?? false;
  if (type === 'number') {
    // Digits past a millionth of the range are only the decoder's rounding.
    const digits = 7 + Math.log10(Math.abs(number) / (most - least) || 1);
    return within(Number(number.toPrecision(Math.min(Math.max(Math.ceil(digits), 7), 17))));
  }
  if (type !== 'date') return Math.round(within(number)) + 0;
  const time = within(Math.round(number / grain) * grain);
  return field.objects ? new Date(time) : spellDate(time, grain);
}

// Taking each row's likeliest level would lose the rarer ones, since a made-up row lies between real ones.
// So a level's unmet share is carried on to the next row, as in dithering.
function chooseLevels(scores: Float64Array[], weights: ArrayLike<number>): number[] {
  const owed = new Float64Array(scores[0].length);
  return scores.map((own, row) => {
    const weight = weights[row];
    const eligible = Math.max(...own) / 4;
    let best = own.indexOf(Math.max(...own));
    for (const [level, score] of own.entries()) owed[level] += weight * score;
    for (const [level, score] of own.entries())
      if (score >= eligible && owed[level] > owed[best]) best = level;
    owed[best] -= weight;
    return best;
  });
}

function decodeColumns(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  weights: ArrayLike<number>,
): Map<Field, Value[]> {
  const rows = rowsIn(decoded);
  let end = 0;
  const columnOf = (field: Field): Value[] => {
    const { type, levels = [], marked, range: [least] = [0] } = field;
    const width = namesOf(field).length;
    const at = (end += width) - width;
    if (type === 'category')
      return chooseLevels(
        rows.map((row) => row.subarray(at, at + width)),
        weights,
      ).map((level) => levels.at(level) ?? null);
    return rows.map((row) =>
      marked && row[at + 1] > 0.5
        ? null
        : validValue(field, type === 'date' ? least + DAY * row[at] : row[at]),
    );
  };
  return new Map(featuresOf(layout).map((field) => [field, columnOf(field)]));
}

/** A decoded set's valid cells, with its responses, in the order of the table's columns. */
export function decodeSet(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  {
    labels,
    targets,
    weights,
  }: { labels?: Label[]; targets?: Matrix<Float64Array>; weights: ArrayLike<number> },
): [name: string, values: Value[]][] {
  const columns = decodeColumns(layout, decoded, weights);
  // Responses that came with a matrix have no names of their own.
  const fieldsFor = (role: 'label' | 'target', count: number): Field[] => {
    const known = withRole(layout, role);
    return known.length === count
      ? known
      : (count === 1 ? [role] : numbered(role, count)).map((name) => ({ name, type: 'number' }));
  };
  if (labels) columns.set(fieldsFor('label', 1)[0], labels);
  if (targets) {
    for (const [j, field] of fieldsFor('target', targets.shape[1]).entries())
      columns.set(
        field,
        rowsIn(targets).map((row) => validValue(field, row[j])),
      );
  }
  const ordered = new Set([
    ...layout.fields.filter((field) => columns.has(field)),
    ...columns.keys(),
  ]);
  return [...ordered].map((field) => [field.name, columns.get(field) ?? []]);
}
