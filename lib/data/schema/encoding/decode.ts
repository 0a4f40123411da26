import { mapInTurns, yieldToEventLoop } from '../../../device/event-loop';
import type { Matrix } from '../../../device/tensor';
import { isObject } from '../../../errors/check';
import type { Label } from '../../labels';
import { rowsIn } from '../../scaling';
import { type Field, type Layout, numbered, type Value, withRole } from '../field';
import { kindOf, placedFields, quantityOf } from '../layout';
import { hasFields } from '../nested';
import { listOfItem } from '../types/vector';

/** The valid cell that is nearest to an amount, which for a date is in milliseconds. */
export function validValue(field: Field, amount: number): Label | Date {
  return quantityOf(field).valid(field, amount);
}

async function decodeColumns(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  weights: ArrayLike<number>,
): Promise<Map<Field, Value[]>> {
  const rows = rowsIn(decoded);
  const columns = await mapInTurns(placedFields(layout), ({ field, at, count }) => {
    const cells = rows.map((row) => row.subarray(at, at + count));
    return [field, kindOf(field).decode(field, cells, weights)] as const;
  });
  return new Map(columns);
}

/** A decoded set's valid cells, with its responses, in the order of the table's columns. */
export async function decodeSet(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  {
    labels,
    targets,
    weights,
  }: { labels?: Label[]; targets?: Matrix<Float64Array>; weights: ArrayLike<number> },
): Promise<[name: string, values: Value[]][]> {
  const columns = await decodeColumns(layout, decoded, weights);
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

// A list that is all gaps is one gap.
function withoutEmptyLists(record: object): object {
  for (const [key, value] of Object.entries(record)) {
    if (hasFields(value)) withoutEmptyLists(value);
    else if (Array.isArray(value) && value.every((item) => item === null))
      Reflect.set(record, key, null);
  }
  return record;
}

/** Decoded columns as records. Those of a table of objects get their lists and nested fields back. */
export async function recordsOf(
  { paths = [] }: Layout,
  columns: [name: string, values: Value[]][],
): Promise<object[]> {
  const byName = new Map(paths.map((path) => [path.join('.'), path]));
  const places = columns.map(([name]) => {
    const list = listOfItem(name) ?? '';
    const path = byName.get(list);
    return path ? [...path, parseInt(name.slice(list.length + 1))] : (byName.get(name) ?? [name]);
  });
  // Assignment would take a key such as "__proto__" for an instruction.
  const put = (into: object, key: string | number, value: unknown) =>
    Object.defineProperty(into, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  const records: object[] = [];
  for (const row of columns[0][1].keys()) {
    await yieldToEventLoop();
    const record = {};
    for (const [j, keys] of places.entries()) {
      let into: object = record;
      for (const [depth, key] of keys.slice(0, -1).entries()) {
        if (!Object.hasOwn(into, key) || !isObject(Reflect.get(into, key)))
          put(into, key, typeof keys[depth + 1] === 'number' ? [] : {});
        into = Reflect.get(into, key) as object;
      }
      put(into, keys[keys.length - 1], columns[j][1][row]);
    }
    records.push(withoutEmptyLists(record));
  }
  return records;
}
