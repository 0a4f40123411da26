import type { Matrix } from '../device/tensor';

/** The kinds of scaling. */
export const SCALINGS = ['standard', 'robust', 'shared', 'none'] as const;

/** Each column to unit variance; the same with its tails tamed; one scale for all; or the caller's own units. */
export type ScalingKind = (typeof SCALINGS)[number];

/** The map x ↦ (w - centre) / unit for each column, and its inverse. Unless it is warped, w is x. */
export interface Scaling {
  columns: number;
  /**
   * The rows are the centre, the unit, and the unit on the way back. That is 0 for a constant
   * column, which thus comes back exactly, whatever a model does to it.
   */
  table: Matrix<Float64Array>;
  /**
   * The rows are the pivot, the knee, the reach and the mean of x. A column with a knee above 0 has
   * w = knee asinh((x - pivot) / knee) within `reach` of the pivot, and is straight beyond.
   */
  warp?: Matrix<Float64Array>;
  /** The coefficients for `Stream.rescale`, each way. */
  forward: Matrix<Float64Array>;
  inverse: Matrix<Float64Array>;
}

/** A matrix with these rows. */
export function matrixOf(...rows: Float64Array[]): Matrix<Float64Array> {
  const columns = rows[0].length;
  const data = new Float64Array(rows.length * columns);
  for (const [i, row] of rows.entries()) data.set(row, i * columns);
  return { data, shape: [rows.length, columns] };
}

/** The rows of a matrix, as views. */
export function rowsIn({ data, shape: [rows, columns] }: Matrix<Float64Array>): Float64Array[] {
  return Array.from({ length: rows }, (_, i) => data.subarray(i * columns, (i + 1) * columns));
}

/** The scaling whose table has these rows. */
export function scalingOf(centre: Float64Array, unit: Float64Array, back = unit): Scaling {
  const zeros = new Float64Array(centre.length);
  const gain = unit.map((u) => 1 / u);
  return {
    columns: centre.length,
    table: matrixOf(centre, unit, back),
    forward: matrixOf(centre, gain, zeros),
    inverse: matrixOf(zeros, back, centre),
  };
}

/** A scaling of warped values, as one of the values themselves. */
export function afterWarp(warp: Matrix<Float64Array>, { columns, table }: Scaling): Scaling {
  const [pivot, knee, reach] = rowsIn(warp);
  const [centre, unit, back] = rowsIn(table);
  const [forward, inverse] = [0, 1].map(() => new Float64Array(5 * columns));
  for (let j = 0; j < columns; j++) {
    const [u, k] = [unit[j], knee[j]];
    const there =
      k > 0 ? [pivot[j], 1 / u, -centre[j] / u, u / k, reach[j] / u] : [centre[j], 1 / u];
    const home =
      k > 0
        ? [-centre[j] / u, back[j], pivot[j], -1 / k, k * Math.asinh(reach[j] / k)]
        : [0, back[j], centre[j]];
    there.forEach((value, row) => (forward[row * columns + j] = value));
    home.forEach((value, row) => (inverse[row * columns + j] = value));
  }
  const shape: [number, number] = [5, columns];
  return {
    columns,
    table,
    warp,
    forward: { data: forward, shape },
    inverse: { data: inverse, shape },
  };
}

/** The columns' means, in the caller's units. */
export function meansOf({ table, warp }: Scaling): Float64Array {
  return warp ? rowsIn(warp)[3] : rowsIn(table)[0];
}

/** The scaling that subtracts, and then divides every column alike. */
export function shiftBy(centre: Float64Array, unit = 1): Scaling {
  return scalingOf(centre, new Float64Array(centre.length).fill(unit));
}

/** The scaling that changes nothing. */
export function noScaling(columns: number): Scaling {
  return shiftBy(new Float64Array(columns));
}

/** The same scaling, but with the given units wherever they are above 0. */
export function withUnits(scaling: Scaling, units?: readonly number[]): Scaling {
  if (!units) return scaling;
  const [centre, unit, back] = rowsIn(scaling.table);
  const changed = scalingOf(
    centre,
    unit.map((u, j) => units[j] || u),
    back.map((u, j) => u && (units[j] || u)),
  );
  return scaling.warp ? afterWarp(scaling.warp, changed) : changed;
}

/** Makes the function that undoes a scaling for one number of a column. */
export function unscalerOf({ table, warp }: Scaling): (scaled: number, column: number) => number {
  const [centres, , units] = rowsIn(table);
  const [pivots, knees, reaches] = warp ? rowsIn(warp) : [];
  return (scaled, j) => {
    const warped = centres[j] + units[j] * scaled;
    const knee = warp ? knees[j] : 0;
    if (knee === 0) return warped;
    const end = knee * Math.asinh(reaches[j] / knee);
    const within = Math.min(Math.max(warped, -end), end);
    return pivots[j] + knee * Math.sinh(within / knee) + (warped - within) * Math.cosh(end / knee);
  };
}
