import { throwIfAborted } from '../../../device/abort';
import { admission } from '../../../device/admission';
import { yieldToEventLoop } from '../../../device/event-loop';
import { arrayOf, type Floats, type Matrix } from '../../../device/tensor';
import { badArgument, badData, listed, show } from '../../../errors/failure';
import type { Dataset } from '../../dataset';
import type { Label } from '../../labels';
import { type ColumnBatch, finderOf, recordsIn } from '../batch';
import { asGiven, isEmpty, MalformedCell } from '../cells/cells';
import { type Field, type Layout, withRole } from '../field';
import { withSpelling } from '../layout';
import { either, NestedCells } from '../nested';
import type { CheckedTable, TableOptions } from '../records';
import { NUMBER } from '../types/number';
import { listOfItem } from '../types/vector';
import {
  type CellSource,
  Encoder,
  type Fault,
  fieldInRole,
  labelReader,
  readAmounts,
} from './encode';
import { Problems } from './problems';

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

// A column that a batch lacks is all gaps. The names of those that it has go in `found`.
function finderOfCells(
  batch: ColumnBatch,
  { items, keys }: Encoder,
  found: string[],
): CellSource['cellsOf'] {
  const nested = new NestedCells(batch, finderOf(batch.names, keys), keys);
  const hasItemKeys = items.size > 0 && batch.names.some((name) => name.endsWith(']'));
  return ({ name }) => {
    const item = items.size > 0 ? items.get(name) : undefined;
    const listed = item && nested.item(item);
    const cells = listed && !hasItemKeys ? listed : either(nested.named(name), listed);
    if (cells) found.push(name);
    return cells ?? new Array<unknown>(batch.rows);
  };
}

// Names are mostly found in their order.
function without(names: readonly string[], found: readonly string[]): string[] {
  if (names.every((name, i) => found[i] === name)) return [];
  const known = new Set(found);
  return names.filter((name) => !known.has(name));
}

const [ENCODERS, THOROUGH_ENCODERS] = [0, 1].map(() => new WeakMap<Layout, Encoder>());

/** How a table is turned into a data set. */
export interface Encoding {
  /** Whether the layout's responses and weights are left out if the table lacks them. They are otherwise gaps. */
  optional?: boolean;
  /** The place of its first row among all those of the fit. */
  offset?: number;
  /** Hears of the layout's columns that the table does not have at all. */
  onLacking?: (names: string[]) => void;
  /** Gets a note for each category that has values which the layout has no column for. */
  notes?: string[];
  /** Hears of every fault. An unreadable cell is then a gap, unless the encoding is `strict`. */
  problems?: Problems;
  strict?: boolean;
  /** Whether records may have none of the layout's fields. */
  blank?: boolean;
  signal?: AbortSignal;
}

function noteNewValue(notes: string[], { name }: Field, cell: unknown): void {
  const start = `${show(name)} has values that the model was not fitted to`;
  if (!notes.some((note) => note.startsWith(start)))
    notes.push(
      `${start}, such as ${show(asGiven(cell))}, which are taken as gaps; to keep them, fit afresh`,
    );
}

// A field that a record lacks is a gap, but a table that has none of them is refused.
async function encodeBatches(
  given: Layout,
  table: CheckedTable,
  { offset, notes, problems, strict = !problems, blank, signal }: Encoding,
  readMore?: (source: CellSource, first: number) => void,
) {
  const layout = withSpelling(given, table.options);
  const encoders = problems ? THOROUGH_ENCODERS : ENCODERS;
  let encoder = encoders.get(layout);
  if (!encoder) {
    encoders.set(layout, (encoder = new Encoder(layout, { thorough: !!problems })));
    await yieldToEventLoop();
  }
  const { needed, names, dtype, items } = encoder;
  admission.requireRoom(arrayOf[dtype].BYTES_PER_ELEMENT * table.rows * names.length);
  const length = table.rows * names.length;
  const data = dtype === 'float32' ? new Float32Array(length) : new Float64Array(length);
  let found: string[] = [];
  let first = 0;
  const onFault = (fault: Fault) => {
    const { kind, field, row, cell, detail = '' } = fault;
    problems?.add(fault, first + row);
    if (notes && kind === 'new value' && !detail) noteNewValue(notes, field, cell);
    if (kind !== 'unreadable' || !strict) return;
    const where =
      cell instanceof MalformedCell && items.has(field.name) ? '' : `, column ${show(field.name)}`;
    throw badData(`${table.name} row ${first + row}${where}: ${detail}`);
  };
  for (const batch of table.batches()) {
    if (first > 0) await yieldToEventLoop();
    if (found.length > 4 * needed.length) found = [...new Set(found)];
    throwIfAborted(signal);
    const source = {
      rows: batch.rows,
      cellsOf: finderOfCells(batch, encoder, found),
      first: offset === undefined ? offset : offset + first,
      onFault,
    };
    encoder.write(source, first > 0 ? data.subarray(first * names.length) : data);
    readMore?.(source, first);
    first += batch.rows;
  }
  const lacking = without(needed, found);
  if ((lacking.length === needed.length && !blank) || (lacking.length > 0 && !table.isSparse))
    throw badData(`${table.name} lacks ${listed(lacking)}, which the model needs`);
  const points: Matrix<Floats> = { data, shape: [table.rows, names.length] };
  return { points, names, found, lacking };
}

type Role = NonNullable<Field['role']>;

// A list's or an object's name stands for all the targets within it.
function namesInRole(layout: Layout, options: TableOptions, role: Role): string[] {
  const known = withRole(layout, role).map(({ name }) => name);
  return [options[role] ?? known].flat().flatMap((name) => {
    const within = known.filter(
      (inner) => listOfItem(inner) === name || inner.startsWith(`${name}.`),
    );
    return within.length > 0 && !known.includes(name) ? within : name;
  });
}

/** The label or targets that a table names. */
export function responseNamesGiven({ options }: CheckedTable, layout: Layout): string[] {
  return (['label', 'target'] as const).flatMap((role) =>
    options[role] === undefined ? [] : namesInRole(layout, options, role),
  );
}

/** The points of a table. */
export async function encodePoints(
  layout: Layout,
  table: CheckedTable,
  encoding: Encoding,
): Promise<Matrix<Floats>> {
  return (await encodeBatches(layout, table, encoding)).points;
}

/** A table as a data set. Its responses and weights are in the columns that it names, or else in the layout's. */
export async function encodeRecords(
  layout: Layout,
  table: CheckedTable,
  encoding: Encoding,
): Promise<Dataset> {
  const { optional, offset = 0, onLacking } = encoding;
  const { rows, options } = table;
  const inRole = (role: Role) =>
    namesInRole(layout, options, role).map((name) => fieldInRole(layout, name, role, options));
  const label = options.target ? [] : inRole('label');
  const weight = inRole('weight');
  const target = options.label === undefined ? inRole('target') : [];
  const readers = label.map(labelReader);
  const labels: (Label | null)[] = [];
  const [targets, weights] = [target, weight].map(({ length }) => new Float64Array(rows * length));
  const {
    points,
    names,
    found,
    lacking: absent,
  } = await encodeBatches(layout, table, { ...encoding, offset }, (source, first) => {
    for (const read of readers) for (const value of read(source)) labels.push(value);
    targets.set(readAmounts(source, target), first * target.length);
    weights.set(readAmounts(source, weight), first * weight.length);
  });

  onLacking?.([
    ...absent,
    ...without(
      [...label, ...target].map(({ name }) => name),
      found,
    ),
  ]);
  const has = (fields: Field[], named: unknown) => {
    const lacking = optional ? fields.find(({ name }) => !found.includes(name)) : undefined;
    if (!lacking || named === undefined) return !lacking && fields.length > 0;
    throw badArgument(`${table.name} has no column ${show(lacking.name)}`, RangeError);
  };
  return datasetOf({
    points,
    columns: [...names],
    ...(has(label, options.label) && { labels }),
    ...(has(target, options.target) && {
      targets: { data: targets, shape: [rows, target.length] },
    }),
    ...(has(weight, options.weight) && { weights }),
  });
}

/** Some of a table's rows, ascending: the caller's own objects, or else new ones in which numbers are no longer text. */
export function recordsAt(layout: Layout, table: CheckedTable, rows: readonly number[]): object[] {
  if (table.recordsAt) return table.recordsAt(rows);
  const fields = new Map(
    withSpelling(layout, table.options).fields.map((field) => [field.name, field]),
  );
  const valueOf = (name: string, cell: unknown) => {
    const field = fields.get(name);
    const isNumber = field?.type === 'number' || field?.type === 'integer';
    const amount = isNumber ? NUMBER.read(field, cell, {}) : undefined;
    // A number would round a long integer.
    const isLong =
      typeof amount === 'number' &&
      Math.abs(amount) > Number.MAX_SAFE_INTEGER &&
      field?.type === 'integer';
    const value = amount === undefined || isLong ? asGiven(cell) : amount;
    return isEmpty(value) ? null : value;
  };
  return recordsIn(table.batches(), rows, valueOf);
}
