import type { Floats, Matrix } from '../../device/tensor';
import { featuresOf, type Field, type Layout, namesOf } from './field';
import { shortened } from './numbers';

/** What is known of a matrix besides its numbers. */
export interface Naming {
  /** All the columns of its file, and those of the matrix. */
  all: readonly string[];
  columns: readonly string[];
  /** The column of a file that each came from, if it was one of that column's categories. */
  sources: readonly (string | undefined)[];
  label?: string;
  targets?: readonly string[];
  weight?: string;
}

function fieldsOfNumbers(
  { data, shape: [rows, columns] }: Matrix<Floats>,
  names: readonly string[],
): Field[] {
  const [least, most] = [Infinity, -Infinity].map((start) => new Float64Array(columns).fill(start));
  const [sums, counts, fractions] = [0, 1, 2].map(() => new Float64Array(columns));
  for (let row = 0, at = 0; row < rows; row++) {
    for (let j = 0; j < columns; j++) {
      const x = data[at++];
      if (Number.isNaN(x)) continue;
      if (x < least[j]) least[j] = x;
      if (x > most[j]) most[j] = x;
      if (x !== Math.floor(x)) fractions[j] = 1;
      sums[j] += x;
      counts[j]++;
    }
  }
  const digits = data instanceof Float32Array ? shortened : Number;
  return names.map((name, j) => ({
    name,
    type: fractions[j] ? 'number' : 'integer',
    ...(counts[j] > 0 && { range: [digits(least[j]), sums[j] / counts[j], digits(most[j])] }),
  }));
}

/** The layout of a table that is already numbers, from its rows or a sample of them. */
export function plainLayout(
  points: Matrix<Floats>,
  targets: Matrix<Floats> | undefined,
  naming: Naming,
): Layout {
  const { all, columns, sources, label, weight } = naming;
  const fields: Field[] = [];
  for (const [j, field] of fieldsOfNumbers(points, columns).entries()) {
    const name = sources[j];
    if (name !== undefined && name !== sources[j - 1])
      fields.push({ name, type: 'category', levels: [], shares: [] });
    if (name === undefined) fields.push(field);
    else {
      fields.at(-1)?.levels?.push(field.name.slice(name.length + 1));
      fields.at(-1)?.shares?.push(field.range?.[1] ?? 0);
    }
  }
  if (label !== undefined) fields.push({ name: label, type: 'category', role: 'label' });
  if (targets && naming.targets)
    fields.push(
      ...fieldsOfNumbers(targets, naming.targets).map((field): Field => ({
        ...field,
        role: 'target',
      })),
    );
  if (weight !== undefined) fields.push({ name: weight, type: 'number', role: 'weight' });
  const used = new Map(fields.map((field) => [field.name, field]));
  const inOrder = all.map((name): Field => used.get(name) ?? { name, type: 'ignored' });
  return { fields: [...new Set([...inOrder, ...fields])], plain: true };
}

/** The columns of some rows, out of `total`, that look like counters of them. */
export function countersIn(
  { data, shape: [rows, width] }: Matrix<Floats>,
  layout: Layout,
  total: number,
): string[] {
  let end = 0;
  const counts = (field: Field) => {
    const { type, range: [least, , most] = [0, 0, 0] } = field;
    const at = (end += namesOf(field).length) - 1;
    if (rows < 20 || type !== 'integer' || Math.abs(most - least + 1 - total) > 0.05 * total)
      return false;
    const some = Math.min(rows, 2 ** 14);
    return new Set(Array.from({ length: some }, (_, row) => data[row * width + at])).size === some;
  };
  return featuresOf(layout)
    .filter(counts)
    .map(({ name }) => name);
}

/** The layout of a model that was fitted to a matrix, and so knows only its columns' means and perhaps their names. */
export function layoutOfMatrix(
  means: Float64Array,
  names: readonly string[] = numbered('x', means.length),
): Layout {
  const range = (j: number) => [-Number.MAX_VALUE, means[j], Number.MAX_VALUE];
  return {
    fields: names.map((name, j) => ({ name, type: 'number', range: range(j) })),
    plain: true,
  };
}

/** Names such as `z1`, `z2` and `z3`. */
export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, i) => `${prefix}${i + 1}`);
}
