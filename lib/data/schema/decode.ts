import type { Matrix } from '../../device/tensor';
import type { Label } from '../labels';
import { rowsIn } from '../scaling';
import { featuresOf, type Field, type Layout, numbered, type Value, withRole } from './field';
import { kindOf, namesOf, quantityOf } from './layout';

/** The valid cell that is nearest to an amount, which for a date is in milliseconds. */
export function validValue(field: Field, amount: number): Label | Date {
  return quantityOf(field).valid(field, amount);
}

function decodeColumns(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  weights: ArrayLike<number>,
): Map<Field, Value[]> {
  const rows = rowsIn(decoded);
  let end = 0;
  const columnOf = (field: Field): Value[] => {
    const at = end;
    end += namesOf(field).length;
    const own = rows.map((row) => row.subarray(at, end));
    return kindOf(field).decode(field, own, weights);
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
