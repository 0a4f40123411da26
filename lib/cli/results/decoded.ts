import { clamp } from '../../data/arithmetic';
import { rowsIn } from '../../data/scaling';
import type { Fit } from '../files/task';

import { finderOf } from '../../data/schema/batch';
import { spellDate } from '../../data/schema/cells/dates';
import { PLAIN_NUMBER } from '../../data/schema/cells/numbers';
import { decodeSet, validValue } from '../../data/schema/encoding/decode';
import { featuresOf, type Field, type Layout, type Value, withRole } from '../../data/schema/field';
import { namesOf, placedFields, quantityOf } from '../../data/schema/layout';
import type { DType, Floats, Matrix } from '../../device/tensor';
import { csvTextOf } from '../../io/formats/stored/exact';
import type { RereadRows } from '../../io/shards/reread';
import type { Compression } from '../../model/compression';
import { joinRows, takeRows } from '../../source/rows';
import { decodedPart, type Part } from './parts';

function inOrderOf<Row>(indices: readonly number[], rows: readonly Row[]): Row[] {
  const ranks = new Map(indices.toSorted((a, b) => a - b).map((place, rank) => [place, rank]));
  return indices.map((place) => rows[ranks.get(place) ?? 0]);
}

/** Decoded numbers as a part, without those that are derived. */
export function numbersPart(
  layout: Layout,
  { data, shape: [rows, width] }: Matrix<Floats>,
  columns?: string[],
): Part {
  const underived = featuresOf(layout).flatMap(namesOf).length;
  if (!layout.derived) return decodedPart({ data, shape: [rows, width] }, columns);
  return decodedPart(
    { data: data.filter((_, at) => at % width < underived), shape: [rows, underived] },
    columns?.slice(0, underived),
  );
}

// Real rows have their own values, which the autoencoder would only blur.
function realPart(
  layout: Layout,
  columns: string[] | undefined,
  indices: number[],
  reread: RereadRows[],
): Part {
  const excerpts = reread.flatMap(({ excerpt }) => excerpt ?? []);
  if (excerpts.length === 0) {
    const rows = joinRows(reread.flatMap((file) => file.rows ?? []));
    return numbersPart(
      layout,
      takeRows(rows, inOrderOf(indices, [...indices.keys()])).points,
      columns,
    );
  }
  const names = featuresOf(layout).map(({ name }) => name);
  const rows = excerpts.flatMap(({ names: header, lines }) => {
    const find = finderOf(header);
    const places = names.map((name) => find(name) ?? -1);
    return lines.map(({ cells }) =>
      places
        .map((j) => csvTextOf(cells[j]))
        .map((text) =>
          PLAIN_NUMBER.test(text) && String(Number(text)) === text ? Number(text) : text,
        ),
    );
  });
  return { key: 'points', names, values: inOrderOf(indices, rows).flat() };
}

// A one-hot column of a plain table stays split and unrounded, as a point can lie between categories.
function madeValid(layout: Layout, decoded: Matrix<Floats>): Matrix<Floats> {
  const fields = featuresOf(layout).flatMap((field) => namesOf(field).map(() => field));
  const valid = (x: number, { type, range: [least, , most] = [-Infinity, 0, Infinity] }: Field) =>
    type === 'category' ? x : clamp(type === 'integer' ? Math.round(x) + 0 : x, least, most);
  return { ...decoded, data: decoded.data.map((x, at) => valid(x, fields[at % fields.length])) };
}

/** Decoded points as valid cells of their table's columns. */
export async function recordsPart(
  layout: Layout,
  decoded: Matrix<Float64Array>,
  weights: Float64Array,
): Promise<Part> {
  const columns = await decodeSet(layout, decoded, { weights });
  const cellOf = (value: Value) =>
    value instanceof Date ? spellDate(value.getTime()) : (value ?? '');
  return {
    key: 'points',
    names: columns.map(([name]) => name),
    values: Array.from(weights, (_, row) =>
      columns.map(([, values]) => cellOf(values[row])),
    ).flat(),
  };
}

/** Where a set's real rows lie in its files, and what was read again of those. */
type RealRows = Pick<Fit<Compression>, 'indices' | 'reread'>;

/** A set in its table's own columns. Only `numbers` can go in an NPY file, so categories then stay split. */
export async function decodedOf(
  small: Compression,
  layout: Layout,
  { dtype, numbers }: { dtype?: DType; numbers: boolean },
  real: RealRows,
): Promise<Part> {
  if (real.indices) return realPart(layout, small.columns, real.indices, real.reread);
  if (layout.plain)
    return decodedPart(madeValid(layout, await small.decode(undefined, { dtype })), small.columns);
  if (numbers) return numbersPart(layout, await small.decode(undefined, { dtype }), small.columns);
  return recordsPart(layout, await small.decode(undefined, { dtype: 'float64' }), small.weights);
}

/** A set's targets as its table could have them. */
export function validTargets(
  { targets }: Compression,
  layout: Layout,
): Matrix<Float64Array> | undefined {
  const fields = withRole(layout, 'target');
  if (layout.plain || fields.length !== targets?.shape[1]) return targets;
  const valid = (y: number, field: Field) => Number(validValue({ ...field, levels: [0, 1] }, y));
  return { ...targets, data: targets.data.map((y, at) => valid(y, fields[at % fields.length])) };
}

/** The fields in which some decoded value is more than half of the range beyond it. */
export function fieldsFarOutside(layout: Layout, decoded: Matrix<Float64Array>): string[] {
  const rows = rowsIn(decoded);
  const far = placedFields(layout).filter(({ field, at }) => {
    const [least, , most] = field.range ?? [-Infinity, 0, Infinity];
    const [room, kind] = [(most - least) / 2, quantityOf(field)];
    return rows.some(
      (row) => Math.abs(kind.amountAt(field, row[at]) - least - room) > 2 * room && room > 0,
    );
  });
  return far.map(({ field }) => field.name);
}
