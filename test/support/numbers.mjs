import { Random } from '../../dist/math/random.js';

/** Rows of seeded normal numbers, rounded to float32. */
export function normalRows(seed, rows, columns, deviation = 1) {
  const random = new Random(seed, 'test');
  return Array.from({ length: rows }, () =>
    Array.from({ length: columns }, () => Math.fround(deviation * random.normal())),
  );
}

export const range = (count) => Array.from({ length: count }, (_, i) => i);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const mean = (values) => sum(values) / values.length;
export const dot = (a, b) => a.reduce((total, x, k) => total + x * b[k], 0);
export const squaredDistance = (a, b) => a.reduce((total, x, k) => total + (x - b[k]) ** 2, 0);
export const transpose = (a) => a[0].map((_, j) => a.map((row) => row[j]));
export const mapCells = (a, apply) => a.map((row, i) => row.map((x, j) => apply(x, j, i)));
export const identity = (size) => range(size).map((i) => range(size).map((j) => Number(i === j)));

export function multiply(a, b) {
  const columns = transpose(b);
  return a.map((row) => columns.map((column) => dot(row, column)));
}

/** A `Matrix` as an array of rows. */
export function rowsOf({ data, shape: [rows, columns] }) {
  return range(rows).map((i) => Array.from(data.subarray(i * columns, (i + 1) * columns)));
}

function numbersIn(value) {
  if (typeof value === 'number') return [value];
  return value.data ? Array.from(value.data) : Array.from(value).flatMap(numbersIn);
}

/**
 * Says how two nests of numbers differ, if by more than `tolerance` times the largest expected
 * magnitude (or times `scale`). NaN differs from everything.
 */
export function difference(actual, expected, tolerance, scale) {
  const [got, wanted] = [numbersIn(actual), numbersIn(expected)];
  if (got.length !== wanted.length) return `${got.length} numbers, not ${wanted.length}`;
  const allowed = tolerance * (scale ?? wanted.reduce((most, x) => Math.max(most, Math.abs(x)), 0));
  const at = wanted.findIndex((x, i) => !(Math.abs(got[i] - x) <= allowed));
  return at < 0 ? undefined : `number ${at} is ${got[at]}, not within ${allowed} of ${wanted[at]}`;
}

export function close(t, actual, expected, tolerance = 1e-5, scale) {
  t.is(difference(actual, expected, tolerance, scale), undefined);
}

/** Three classes of unequal size, in clusters on a plane that lies within `columns` dimensions. */
export function clusters(seed, rows, columns) {
  const centres = [
    [4, 0],
    [-2, 3],
    [-2, -3],
  ];
  const codes = range(rows).map((i) => [0, 0, 0, 1, 1, 2][i % 6]);
  const plane = mapCells(normalRows(seed, rows, 2), (x, j, i) => x + centres[codes[i]][j]);
  const noise = normalRows(seed + 1, rows, columns, 0.1);
  return {
    points: mapCells(multiply(plane, normalRows(0, 2, columns)), (x, j, i) => x + noise[i][j]),
    labels: codes.map((code) => ['ash', 'birch', 'cedar'][code]),
    targets: plane.map(([u, v]) => 100 + 10 * Math.sin(u / 2) + 3 * v),
  };
}
