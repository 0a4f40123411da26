import { mapInTurns, yieldToEventLoop } from '../../../device/event-loop';
import type { Matrix } from '../../../device/tensor';
import { isObject } from '../../../errors/check';
import type { Label } from '../../labels';
import { rowsIn } from '../../scaling';
import { shortened } from '../cells/numbers';
import { type Field, type Layout, numbered, type Value, withRole } from '../field';
import { columnsIn, kindOf, placedFields, quantityOf } from '../layout';
import { hasFields } from '../nested';
import { listOfItem } from '../types/vector';

/** The valid cell that is nearest to an amount, which for a date is in milliseconds. */
export function validValue(field: Field, amount: number): Label | Date {
  return quantityOf(field).valid(field, amount);
}

/** A layout to decode by, whose ranges take in the extremes of some more rows' numbers and targets. */
export function widened(layout: Layout, extremes?: Matrix<Float64Array>): Layout {
  if (!extremes) return layout;
  const [lowest, highest] = rowsIn(extremes);
  const places = new Map(placedFields(layout).map(({ field, at }) => [field, at]));
  const { length } = columnsIn(layout);
  for (const [j, field] of withRole(layout, 'target').entries()) places.set(field, length + j);
  const widen = (field: Field): Field => {
    const { range, grain, role } = field;
    const at = places.get(field) ?? Infinity;
    if (!range || at >= lowest.length) return field;
    const [least, most] = [lowest[at], highest[at]].map((number) => {
      const plain = Math.fround(number) === number ? shortened(number) : number;
      const amount = role ? number : quantityOf(field).amountAt(field, plain);
      return grain ? Math.round(amount / grain) * grain : amount;
    });
    const wider = [Math.min(range[0], least), range[1], Math.max(range[2], most)];
    return { ...field, origin: range[0], range: wider };
  };
  return { ...layout, fields: layout.fields.map(widen) };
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
