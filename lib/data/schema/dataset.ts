import { admission } from '../../device/admission';
import { arrayOf, type Floats, type Matrix } from '../../device/tensor';
import { badArgument, badData, show } from '../../errors/failure';
import type { Label } from '../labels';
import { isEmpty, isMarked, levelOf } from './cells';
import { quantityOf, type Refuse, RowEncoder } from './encode';
import { featuresOf, type Field, foldName, type Layout, namesOf, withRole } from './field';
import { forEachRow, type Records, type TableOptions } from './records';
import { finderOf } from './survey';

/** A table as numbers. */
export interface Encoded {
  points: Matrix<Floats>;
  labels?: (Label | null)[];
  targets?: Matrix<Float64Array> | (number | null)[];
  weights?: Float64Array;
  columns: string[];
}

/** A layout for some more rows, with what was said of how those are spelt. */
export function respelt(
  layout: Layout,
  { na = [], decimal, dates }: Pick<TableOptions, 'na' | 'decimal' | 'dates'>,
): Layout {
  const marks = [...(layout.reading?.na ?? []), ...na];
  if (marks.length === 0 && !decimal && !dates) return layout;
  const own = (field: Field) => ({
    ...field,
    na: [...(field.na ?? []), ...marks],
    ...(field.type === 'date' ? dates && { dates } : decimal && { decimal }),
  });
  return { ...layout, fields: layout.fields.map(own) };
}

const encoders = new WeakMap<Layout, RowEncoder>();

function refuserAt({ name }: Records, row: number): Refuse {
  return (field, fault) => badData(`${name} row ${row}, column ${show(field.name)}: ${fault}`);
}

/** The points of a table. A field that a record lacks is a gap, but a table that has none of them is refused. */
export async function encodePoints(
  given: Layout,
  table: Records,
  signal?: AbortSignal,
): Promise<Matrix<Floats>> {
  const layout = respelt(given, table.options);
  const encoder = encoders.get(layout) ?? new RowEncoder(layout);
  encoders.set(layout, encoder);
  const find = finderOf(await table.names());
  const found = encoder.fields.map(({ name }) => find(name));
  const lacking = encoder.fields
    .filter((_, j) => found[j] === undefined)
    .map(({ name }) => show(name));
  if (lacking.length === found.length || (lacking.length > 0 && !table.objects))
    throw badData(`${table.name} lacks ${lacking.slice(0, 6).join(', ')}, which the model needs`);
  const cells = found.map((name) => (name === undefined ? () => undefined : table.cells(name)));

  const shape: Matrix['shape'] = [table.rows, encoder.names.length];
  admission.requireRoom(arrayOf[encoder.dtype].BYTES_PER_ELEMENT * shape[0] * shape[1]);
  const data = new arrayOf[encoder.dtype](shape[0] * shape[1]);
  const write = (row: number) =>
    encoder.write((j) => cells[j](row), data, row * shape[1], refuserAt(table, row));
  await forEachRow(table.rows, shape[1], write, signal);
  return { data, shape };
}

/**
 * A table as a data set. Its responses and weights are in the columns that it names, or else in the layout's.
 * Those that it lacks are left out if they are `optional`, and are otherwise gaps.
 */
export async function encodeRecords(
  given: Layout,
  table: Records,
  optional: boolean,
  signal?: AbortSignal,
): Promise<Encoded> {
  const { rows, options } = table;
  const layout = respelt(given, options);
  const points = await encodePoints(given, table, signal);
  const find = finderOf(await table.names());
  const inRole = (role: Field['role'], named: string | readonly string[] | undefined): Field[] => {
    const known = withRole(layout, role);
    const own =
      named === undefined
        ? known
        : [named].flat().map(
            (name): Field =>
              known.find((field) => foldName(field.name) === foldName(name)) ?? {
                name,
                type: 'number',
              },
          );
    const lacking = own.find(({ name }) => find(name) === undefined);
    if (!lacking || !optional) return own;
    if (named === undefined) return [];
    throw badArgument(`${table.name} has no column ${show(lacking.name)}`, RangeError);
  };
  const columnOf = async <T>(
    field: Field,
    read: (cell: unknown, row: number) => T,
  ): Promise<T[]> => {
    const [cell, values] = [table.cells(find(field.name) ?? field.name), [] as T[]];
    await forEachRow(rows, 1, (row) => values.push(read(cell(row), row)), signal);
    return values;
  };
  const numbersOf = (field: Field) =>
    columnOf(field, (cell, row) => quantityOf(field, cell, refuserAt(table, row)));

  const encoded: Encoded = { points, columns: featuresOf(layout).flatMap(namesOf) };
  for (const field of inRole('weight', options.weight))
    encoded.weights = Float64Array.from(await numbersOf(field), (weight) => weight || 0);
  for (const field of options.target ? [] : inRole('label', options.label))
    encoded.labels = await columnOf(field, (cell) =>
      isEmpty(cell) || isMarked(cell, field.na) ? null : levelOf(cell),
    );
  const targets = encoded.labels
    ? []
    : await Promise.all(inRole('target', options.target).map(numbersOf));
  if (targets.length === 1) encoded.targets = targets[0].map((y) => (Number.isNaN(y) ? null : y));
  if (targets.length < 2) return encoded;

  // Only a single target can be unlabelled, so a row that lacks one of several does not count.
  const data = new Float64Array(rows * targets.length).map(
    (_, at) => targets[at % targets.length][Math.floor(at / targets.length)],
  );
  const weights = (encoded.weights ?? new Float64Array(rows).fill(1)).map((weight, row) =>
    targets.some((own) => Number.isNaN(own[row])) ? 0 : weight,
  );
  return {
    ...encoded,
    weights,
    targets: { data: data.map((y) => y || 0), shape: [rows, targets.length] },
  };
}

/** Some of a table's rows: the caller's own objects, or else new ones in which numbers are no longer text. */
export async function recordsAt(
  layout: Layout,
  table: Records,
  rows: readonly number[],
): Promise<object[]> {
  const { objects } = table;
  if (objects) return rows.map((row) => objects[row]);
  const fields = new Map(respelt(layout, table.options).fields.map((field) => [field.name, field]));
  const columns = (await table.names()).map((name) => ({
    name,
    field: fields.get(name),
    cell: table.cells(name),
  }));
  const valueOf = ({ field, cell }: (typeof columns)[number], row: number) => {
    if (field?.type !== 'number' && field?.type !== 'integer')
      return isEmpty(cell(row)) ? null : cell(row);
    const value = quantityOf(field, cell(row), refuserAt(table, row));
    return Number.isNaN(value) ? null : value;
  };
  return rows.map((row) => Object.fromEntries(columns.map((own) => [own.name, valueOf(own, row)])));
}
