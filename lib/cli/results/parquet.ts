import type { SchemaElement } from 'hyparquet' with { 'resolution-mode': 'import' };
import { isDeepStrictEqual } from 'node:util';
import { checkedSchema } from '../../io/formats/arrow/messages';
import { csvTextOf, type PlainCell } from '../../io/formats/stored/exact';
import {
  instantsOf,
  type StoredField,
  type StoredRow,
  type StoredSchema,
  type StoredType,
  TEXT,
} from '../../io/formats/stored/fields';
import { withoutMeaning } from '../../io/formats/stored/parquet';
import type { TypedColumn } from './record-files';

/** Columns with the types that their file gave them. */
export interface StoredColumns extends StoredSchema {
  values: unknown[][];
}

const fits = (value: unknown) => typeof value === 'bigint' && BigInt.asIntN(64, value) === value;

// Old files keep instants in 96 bits, with room for nanoseconds in the year 9999.
function withinRange(field: StoredField, values: unknown[]): [StoredField, unknown[]] {
  if (
    field.logical_type?.type !== 'TIMESTAMP' ||
    values.every((value) => value === null || fits(value))
  )
    return [field, values];
  return [
    { ...field, ...instantsOf('MICROS', false) },
    values.map((value) => (typeof value === 'bigint' ? value / 1000n : value)),
  ];
}

/** The columns of some rows, if all were stored, and no two with different types under one name. */
export function storedColumns(rows: (StoredRow | undefined)[]): StoredColumns | undefined {
  if (!rows.every((row) => row !== undefined)) return undefined;
  const schemas = [...new Set(rows.map(({ schema }) => schema))];
  const places = new Map(
    schemas.map((schema) => [schema, new Map(schema.fields.map(({ name }, j) => [name, j]))]),
  );
  const fields = new Map<string, StoredField>();
  for (const schema of schemas) {
    if (places.get(schema)?.size !== schema.fields.length) return undefined;
    for (const field of schema.fields) {
      const inAll = schemas.every((other) => places.get(other)?.has(field.name));
      const known = fields.get(field.name) ?? field;
      if (!isDeepStrictEqual({ ...known, repetition_type: 0 }, { ...field, repetition_type: 0 }))
        return undefined;
      const isRequired =
        inAll && [known, field].every((each) => each.repetition_type === 'REQUIRED');
      fields.set(field.name, { ...field, repetition_type: isRequired ? 'REQUIRED' : 'OPTIONAL' });
    }
  }
  const valuesOf = (name: string) =>
    rows.map(({ schema, values }) => values[places.get(schema)?.get(name) ?? -1] ?? null);
  const columns = Array.from(fields.values(), (field) => withinRange(field, valuesOf(field.name)));
  return {
    fields: columns.map(([field]) => field),
    arrow: schemas[0].arrow,
    values: columns.map(([, values]) => values),
  };
}

// A column has one type, so one of mixed values is written as text.
function typeOf(
  values: TypedColumn['values'],
): [type: StoredType, convert?: (cell: PlainCell) => unknown] {
  if (!Array.isArray(values))
    return [{ type: values instanceof Float32Array ? 'FLOAT' : 'DOUBLE' }];
  const present = values.filter((value) => value !== null);
  const all = (test: (value: unknown) => boolean) => present.length > 0 && present.every(test);
  if (all((value) => Number.isSafeInteger(value) || fits(value)))
    return [{ type: 'INT64' }, (value) => BigInt(value as number)];
  if (all((value) => typeof value === 'number')) return [{ type: 'DOUBLE' }];
  if (all((value) => typeof value === 'boolean')) return [{ type: 'BOOLEAN' }];
  if (all((value) => value instanceof Date))
    return [
      { type: 'INT64', converted_type: 'TIMESTAMP_MILLIS' },
      (value) => BigInt(Number(value)),
    ];
  return [TEXT, (value) => Buffer.from(csvTextOf(value))];
}

// The writer spoils the newer way to give an integer's width, so that goes by the older.
function elementsOf({ children, ...element }: StoredField): SchemaElement[] {
  const { logical_type: meaning } = element;
  const width = meaning?.type === 'INTEGER' && {
    logical_type: undefined,
    converted_type:
      `${meaning.isSigned ? '' : 'U'}INT_${meaning.bitWidth}` as StoredField['converted_type'],
  };
  return [
    { ...element, ...width, num_children: children?.length },
    ...(children ?? []).flatMap(elementsOf),
  ];
}

// Arrow's schema has what Parquet's cannot say: time zones, durations, dictionaries and lists of one length.
async function arrowSchemaOf(
  { arrow, fields }: StoredColumns,
  added: StoredField[],
): Promise<string | undefined> {
  if (arrow === undefined) return undefined;
  const { bool, field, float64, int64, Table, tableFromIPC, tableToIPC, timestamp, utf8 } =
    await import('@uwdata/flechette');
  const arrowTypeOf = ({ type, converted_type: kind }: StoredField) =>
    type === 'INT64'
      ? kind
        ? timestamp(1, 'UTC')
        : int64()
      : type === 'BYTE_ARRAY'
        ? utf8()
        : type === 'BOOLEAN'
          ? bool()
          : float64();
  try {
    const known = tableFromIPC(checkedSchema(Buffer.from(arrow, 'base64'))).schema.fields;
    if (
      !isDeepStrictEqual(
        known.map(({ name }) => name),
        fields.map(({ name }) => name),
      )
    )
      return undefined;
    const all = [...known, ...added.map((more) => field(more.name, arrowTypeOf(more)))];
    return Buffer.from(
      tableToIPC(new Table({ fields: all }, []), { format: 'stream' }) ?? [],
    ).toString('base64');
  } catch {
    // The file is whole without it.
    return undefined;
  }
}

/** Parquet of any stored columns, and then of some others, each of the type that its values have. */
export async function toParquet(
  columns: TypedColumn[],
  stored: StoredColumns = { fields: [], values: [] },
): Promise<Uint8Array> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const typed = columns.map(({ name, values }) => {
    const [type, convert] = typeOf(values);
    const data =
      convert && Array.isArray(values)
        ? values.map((value) => (value === null ? null : convert(value)))
        : values;
    return { field: { name, repetition_type: 'OPTIONAL', ...type } as const, data };
  });
  const added = typed.map(({ field }) => field);
  const schema = elementsOf({
    name: 'root',
    children: [...stored.fields, ...added],
  }) as InstanceType<typeof ParquetWriter>['schema'];
  const arrow = await arrowSchemaOf(stored, added);
  const bytes = new ByteWriter();
  // The values are as they are stored, so the writer is told what they mean only once it has written them.
  const writer = new ParquetWriter({
    writer: bytes,
    schema: schema.map((element) =>
      !element.type && element.converted_type ? element : withoutMeaning(element),
    ) as typeof schema,
    statistics: false,
    kvMetadata: arrow === undefined ? undefined : [{ key: 'ARROW:schema', value: arrow }],
  });
  await writer.write({
    columnData: [
      ...stored.fields.map(({ name }, j) => ({ name, data: stored.values[j] })),
      ...typed.map(({ field: { name }, data }) => ({ name, data })),
    ],
  });
  writer.schema = schema;
  await writer.finish();
  return new Uint8Array(bytes.getBuffer());
}
