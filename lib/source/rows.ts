import { concatenated } from '../data/arithmetic';
import { boundsWithin, classCodes, type Data } from '../data/arrange';
import { type Input, responsesOf } from '../data/dataset';
import { type Picks, sequence, takeFrom } from '../data/indices';
import type { Label } from '../data/labels';
import { LazyMatrix } from '../data/lazy-matrix';
import { arrayOf, dtypeOf, type Floats, type Matrix } from '../device/tensor';
import type { Draw } from '../math/draw';
import type { Reserve } from '../method/source';

/** Weighted rows that the library owns. They are plain data, which can pass between processes. */
export interface Rows {
  points: Matrix<Floats>;
  /** In the caller's units, so that rows from different places add up. */
  weights: Matrix<Floats>;
  /** Each row's place in the stream, while it is a real row. */
  indices: Matrix<Floats>;
  labels?: (Label | null)[];
  /** NaN marks an unlabelled row. */
  targets?: Matrix<Floats>;
}

/** Numbers as a matrix of one column. */
export function asColumn(values: ArrayLike<number>): Matrix<Floats> {
  return { data: new Float64Array(values), shape: [values.length, 1] };
}

/** How many rows there are. */
export function countOf(rows: Rows): number {
  return rows.points.shape[0];
}

/** The rows at some places. */
export function takeRows({ points, weights, indices, labels, targets }: Rows, picks: Picks): Rows {
  return {
    points: takeFrom(points, picks),
    weights: takeFrom(weights, picks),
    indices: takeFrom(indices, picks),
    labels: labels && Array.from(picks, (row) => labels[row]),
    targets: targets && takeFrom(targets, picks),
  };
}

/** The same rows, further on in their stream. */
export function shifted(rows: Rows, by: number): Rows {
  const indices = asColumn(rows.indices.data);
  for (let row = 0; row < indices.data.length; row++) indices.data[row] += by;
  return { ...rows, indices };
}

function stack(parts: readonly Matrix<Floats>[]): Matrix<Floats> {
  const dtype = parts.some(({ data }) => dtypeOf(data) === 'float64') ? 'float64' : 'float32';
  const out = concatenated<Floats>(
    arrayOf[dtype],
    parts.map(({ data }) => data),
  );
  const [, width] = parts[0].shape;
  return { data: out, shape: [out.length / width, width] };
}

/** What all the rows of a stream must agree on. */
export function describeRows({ points, labels, targets }: Rows): string {
  return `${points.shape[1]} columns and ${targets ? `${targets.shape[1]} ` : ''}${responsesOf({ labels, targets })}`;
}

/** Rows of one layout, one after another. */
export function joinRows(parts: readonly Rows[]): Rows {
  if (parts.length === 1) return parts[0];
  const [{ labels, targets }] = parts;
  return {
    points: stack(parts.map((part) => part.points)),
    weights: stack(parts.map((part) => part.weights)),
    indices: stack(parts.map((part) => part.indices)),
    labels: labels && parts.flatMap((part) => part.labels ?? []),
    targets: targets && stack(parts.flatMap((part) => part.targets ?? [])),
  };
}

/** Whether a row has no label or target where others may. */
export function isUnlabelled({ labels, targets }: Rows, row: number): boolean {
  return labels
    ? labels[row] === null
    : !!targets && Number.isNaN(targets.data[row * targets.shape[1]]);
}

/** Targets as a list with `null` for each unlabelled row, if there is any. */
export function withNulls(targets: Rows['targets']): (number | null)[] | undefined {
  if (!targets?.data.some(Number.isNaN)) return undefined;
  return Array.from(targets.data, (y) => (Number.isNaN(y) ? null : y));
}

/** Rows as a data set. */
export function inputOf({ points, weights, labels, targets }: Rows, columns?: string[]): Input {
  return {
    points: LazyMatrix.of('data.points', points),
    weights: LazyMatrix.of('data.weights', weights),
    labels: labels && { name: 'data.labels', values: labels },
    targets: targets && LazyMatrix.of('data.targets', targets),
    nullableTargets: withNulls(targets),
    columns,
  };
}

/** The order in which the caller has some of a data set's rows. */
export function callersOrder({ order }: Data, rows: Uint32Array): Uint32Array {
  return sequence(rows.length).sort((a, b) => (order ? order[rows[a]] - order[rows[b]] : a - b));
}

/** Some rows of a data set, ascending, in the caller's order and terms. */
export function rowsOf(data: Data, { rows, weights }: Required<Draw>): Rows {
  const { order, classes, bounds } = data;
  const placeOf = (i: number) => order?.[rows[i]] ?? rows[i];
  const codes = bounds && classCodes(boundsWithin(bounds, rows));
  const known = data.targets
    ?.select(rows.filter((row) => row < (data.targets?.rows ?? 0)))
    .toMatrix();
  const targets: Rows['targets'] = known && {
    data: new Float64Array(rows.length * known.shape[1]).fill(NaN),
    shape: [rows.length, known.shape[1]],
  };
  targets?.data.set(known?.data ?? []);
  const inClasses = {
    points: data.points.select(rows).toMatrix(),
    weights: asColumn(weights),
    indices: asColumn(Array.from(rows, (_, i) => placeOf(i))),
    labels:
      classes && codes && Array.from(rows, (_, i) => (i < codes.length ? classes[codes[i]] : null)),
    targets,
  };
  return takeRows(inClasses, callersOrder(data, rows));
}

/** All of a data set's rows, with their weights times `gain`. */
export function allRowsOf(data: Data, gain = 1): Rows {
  const rows = sequence(data.points.rows);
  return rowsOf(data, {
    rows,
    weights: Float64Array.from(rows, (row) => gain * (data.weights?.[row] ?? 1)),
  });
}

/** The points of a set, or of its reserve, as rows. */
export function rowsOfSet({
  points,
  weights,
  labels,
  targets,
}: Omit<Reserve, 'points'> & Pick<Rows, 'points'>): Rows {
  return {
    points,
    labels,
    targets,
    weights: asColumn(weights),
    indices: asColumn(sequence(weights.length)),
  };
}
