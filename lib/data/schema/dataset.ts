import { admission } from '../../device/admission';
import { arrayOf, type Floats, type Matrix } from '../../device/tensor';
import { badArgument, badData, listed, show } from '../../errors/failure';
import type { Dataset } from '../dataset';
import type { Label } from '../labels';
import { type ColumnBatch, finderOf, inTurns } from './batch';
import { asGiven, isEmpty } from './cells';
import { type CellSource, Encoder, fieldInRole, labelReader, readAmounts } from './encode';
import { type Field, type Layout, withRole } from './field';
import { respelt } from './layout';
import type { CheckedTable } from './records';
import { NUMBER } from './types/number';

/** Rows as numbers, in which a gap is `null` among the labels and NaN among the targets and weights. */
export interface Encoded {
  points: Matrix<Floats>;
  labels?: (Label | null)[];
  targets?: Matrix<Float64Array>;
  weights?: Float64Array;
  columns?: string[];
}

/** Encoded rows as a data set. Only a single target can be unlabelled, so a row that lacks one of several does not count. */
export function datasetOf(encoded: Encoded): Dataset {
  const { targets, weights } = encoded;
  const known = { ...encoded, ...(weights && { weights: weights.map((weight) => weight || 0) }) };
  if (!targets?.data.some(Number.isNaN)) return known;
  const { data, shape } = targets;
  if (shape[1] === 1)
    return { ...known, targets: Array.from(data, (y) => (Number.isNaN(y) ? null : y)) };
  const counted = known.weights ?? new Float64Array(shape[0]).fill(1);
  for (let at = 0; at < data.length; at++)
    if (Number.isNaN(data[at])) counted[Math.floor(at / shape[1])] = 0;
  return { ...known, weights: counted, targets: { data: data.map((y) => y || 0), shape } };
}

/** A table's batch, in which a column that it lacks is all gaps. It keeps the names of those that it has in `found`. */
function sourceOf(
  table: CheckedTable,
  batch: ColumnBatch,
  first: number,
  found: Set<string>,
): CellSource {
  const find = finderOf(batch.names);
  return {
    rows: batch.rows,
    cellsOf({ name }) {
      const place = find(name);
      if (place === undefined) return new Array<unknown>(batch.rows);
      found.add(name);
      return batch.column(place);
    },
    onFault({ kind, field, row, detail = '' }) {
      if (kind === 'unreadable')
        throw badData(`${table.name} row ${first + row}, column ${show(field.name)}: ${detail}`);
    },
  };
}

const encoders = new WeakMap<Layout, Encoder>();

// A field that a record lacks is a gap, but a table that has none of them is refused.
async function encodeBatches(
  given: Layout,
  table: CheckedTable,
  signal?: AbortSignal,
  readMore?: (source: CellSource, first: number) => void,
) {
  const layout = respelt(given, table.options);
  const encoder = encoders.get(layout) ?? new Encoder(layout);
  encoders.set(layout, encoder);
  const { fields, names, dtype } = encoder;
  admission.requireRoom(arrayOf[dtype].BYTES_PER_ELEMENT * table.rows * names.length);
  const data = new arrayOf[dtype](table.rows * names.length);
  const found = new Set<string>();
  for await (const [batch, first] of inTurns(table.batches(), signal)) {
    const source = sourceOf(table, batch, first, found);
    encoder.write(source, first > 0 ? data.subarray(first * names.length) : data);
    readMore?.(source, first);
  }
  const lacking = fields.filter(({ name }) => !found.has(name)).map(({ name }) => name);
  if (lacking.length === fields.length || (lacking.length > 0 && !table.recordsAt))
    throw badData(`${table.name} lacks ${listed(lacking)}, which the model needs`);
  const points: Matrix<Floats> = { data, shape: [table.rows, names.length] };
  return { points, columns: [...names], found };
}

/** The points of a table. */
export async function encodePoints(
  layout: Layout,
  table: CheckedTable,
  signal?: AbortSignal,
): Promise<Matrix<Floats>> {
  return (await encodeBatches(layout, table, signal)).points;
}

/**
 * A table as a data set. Its responses and weights are in the columns that it names, or else in the layout's.
 * Those that it lacks are left out if they are `optional`, and are otherwise gaps.
 */
export async function encodeRecords(
  layout: Layout,
  table: CheckedTable,
  optional: boolean,
  signal?: AbortSignal,
): Promise<Dataset> {
  const { rows, options } = table;
  const inRole = (role: NonNullable<Field['role']>) =>
    [options[role] ?? withRole(layout, role).map(({ name }) => name)]
      .flat()
      .map((name) => fieldInRole(layout, name, role, options));
  const [label, weight] = [options.target ? [] : inRole('label'), inRole('weight')];
  const target = options.label === undefined ? inRole('target') : [];
  const readers = label.map(labelReader);
  const labels: (Label | null)[] = [];
  const [targets, weights] = [target, weight].map(({ length }) => new Float64Array(rows * length));
  const { points, columns, found } = await encodeBatches(layout, table, signal, (source, first) => {
    for (const read of readers) for (const own of read(source)) labels.push(own);
    targets.set(readAmounts(source, target), first * target.length);
    weights.set(readAmounts(source, weight), first * weight.length);
  });

  const has = (fields: Field[], named: unknown) => {
    const lacking = optional ? fields.find(({ name }) => !found.has(name)) : undefined;
    if (!lacking || named === undefined) return !lacking && fields.length > 0;
    throw badArgument(`${table.name} has no column ${show(lacking.name)}`, RangeError);
  };
  return datasetOf({
    points,
    columns,
    ...(has(label, options.label) && { labels }),
    ...(has(target, options.target) && {
      targets: { data: targets, shape: [rows, target.length] },
    }),
    ...(has(weight, options.weight) && { weights }),
  });
}

/** Some of a table's rows, ascending: the caller's own objects, or else new ones in which numbers are no longer text. */
export async function recordsAt(
  layout: Layout,
  table: CheckedTable,
  rows: readonly number[],
): Promise<object[]> {
  if (table.recordsAt) return table.recordsAt(rows);
  const fields = new Map(respelt(layout, table.options).fields.map((field) => [field.name, field]));
  const valueOf = (name: string, cell: unknown) => {
    const field = fields.get(name);
    const isNumber = field?.type === 'number' || field?.type === 'integer';
    const value = isNumber ? NUMBER.read(field, cell, {}) : asGiven(cell);
    return isEmpty(value) ? null : value;
  };
  const records: object[] = [];
  for await (const [{ rows: count, names, column }, first] of inTurns(table.batches())) {
    for (let row; (row = rows[records.length] - first) < count;)
      records.push(
        Object.fromEntries(names.map((name, j) => [name, valueOf(name, column(j)[row])])),
      );
  }
  return records;
}
