import type { SchemaElement, SchemaTree } from 'hyparquet' with { 'resolution-mode': 'import' };
import {
  type Conversion,
  conversion,
  instantsOf,
  ofStruct,
  repeated,
  type StoredField,
} from './fields';

/** A schema's element without what says how to read its values. */
export function withoutMeaning({
  name,
  type,
  type_length,
  repetition_type,
  num_children,
}: SchemaElement): SchemaElement {
  return { name, type, type_length, repetition_type, num_children };
}

function ofValue({ element, children }: SchemaTree): Conversion {
  const { name, converted_type: kind } = element;
  const repetition_type = element.repetition_type === 'OPTIONAL' ? 'OPTIONAL' : 'REQUIRED';
  const field: StoredField = {
    ...element,
    repetition_type,
    num_children: undefined,
    field_id: undefined,
  };
  // The writer has no INT96, which the reader gives as nanoseconds.
  if (element.type === 'INT96')
    return conversion({ ...field, ...instantsOf('NANOS', false) }, (nanos) => nanos);
  // Bytes would keep their whole page alive.
  if (children.length === 0)
    return conversion(field, (value: unknown) =>
      value instanceof Uint8Array ? Buffer.from(value) : value,
    );
  const [entry] = children;
  if (children.length > 1 || entry.element.repetition_type !== 'REPEATED' || !kind)
    return ofStruct(field, children.map(ofParquet));
  const itemsOf = (value: Record<string, Record<string, unknown>[] | undefined>) =>
    value[entry.element.name] ?? [];
  const inner = entry.children.map(ofParquet);
  const [first, second] = inner.map(
    (part) => (item: Record<string, unknown>) => part.convert(item[part.field.name]),
  );
  const typed = (...fields: Conversion[]) =>
    ({ name, repetition_type, ...repeated(...fields.map((part) => part.field)) }) as const;
  type Group = Parameters<typeof itemsOf>[0];
  if (kind !== 'LIST' && inner.length === 2)
    return conversion(typed(...inner), (value: Group) =>
      itemsOf(value).map((item) => ({ key: first(item), value: second(item) })),
    );
  if (inner.length === 1 && !['array', `${name}_tuple`].includes(entry.element.name))
    return conversion(typed(...inner), (value: Group) => itemsOf(value).map(first));
  // An old list has its items where a new one has a group around each.
  const item = ofValue(entry);
  return conversion(typed(item), (value: Group) => itemsOf(value).map(item.convert));
}

/** The conversion of a column of Parquet's that was read `withoutMeaning`. Lists and maps of every age become those of today. */
export function ofParquet(tree: SchemaTree): Conversion {
  const single = ofValue(tree);
  const { name, repetition_type } = tree.element;
  if (repetition_type !== 'REPEATED') return single;
  return {
    field: { name, repetition_type: 'REQUIRED', ...repeated(single.field) },
    convert: (items) => ((items ?? []) as unknown[]).map(single.convert),
  };
}
