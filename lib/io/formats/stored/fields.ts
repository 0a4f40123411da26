import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };

/**
 * A column's type as Parquet has it. Its values are what Parquet stores, and so lose nothing: an array
 * for a list, one of keys and values for a map, and an object for a struct.
 */
export interface StoredField extends SchemaElement {
  children?: StoredField[];
  /** Parquet has no durations. For a column that Arrow calls one, this is its unit: 0 for seconds, to 3 for nanoseconds. */
  durationUnit?: number;
}

/** The types of a file's columns, with Arrow's own schema for them in base64, if there is one. */
export interface StoredSchema {
  fields: StoredField[];
  arrow?: string;
}

/** A row of a file that has types. It is plain data. */
export interface StoredRow {
  schema: StoredSchema;
  values: unknown[];
}

/** A type, without a column's name. */
export type StoredType = Omit<StoredField, 'name'>;

/** The type of text. */
export const TEXT: StoredType = { type: 'BYTE_ARRAY', converted_type: 'UTF8' };

/** The type of a count of some unit since 1970. */
export function instantsOf(
  unit: 'MILLIS' | 'MICROS' | 'NANOS',
  isAdjustedToUTC: boolean,
): StoredType {
  return { type: 'INT64', logical_type: { type: 'TIMESTAMP', unit, isAdjustedToUTC } };
}

/** The type of lists, or with two fields, of maps. */
export function repeated(...inner: StoredField[]): StoredType {
  const [kind, name, names] =
    inner.length === 1
      ? (['LIST', 'list', ['element']] as const)
      : (['MAP', 'key_value', ['key', 'value']] as const);
  const children = inner.map((field, j) => ({ ...field, name: names[j] }));
  return { converted_type: kind, children: [{ name, repetition_type: 'REPEATED', children }] };
}

/** A field, and what turns a reader's values into its own. */
export interface Conversion {
  field: StoredField;
  convert: (value: unknown) => unknown;
}

/** A conversion that leaves gaps as they are. */
export function conversion(field: StoredField, convert: (value: never) => unknown): Conversion {
  return {
    field,
    convert: (value) => (value === null || value === undefined ? null : convert(value as never)),
  };
}

/** The conversion of a struct. */
export function ofStruct(field: StoredField, inner: Conversion[]): Conversion {
  return conversion(
    { ...field, children: inner.map((part) => part.field) },
    (value: Record<string, unknown>) =>
      Object.fromEntries(inner.map(({ field: { name }, convert }) => [name, convert(value[name])])),
  );
}
