import type { Matrix } from '../device/tensor';

/** Each column to unit variance; one scale for all columns; or the caller's own units. */
export type ScalingKind = 'standard' | 'shared' | 'none';

/** The map x ↦ (x - centre) / unit for each column, and its inverse. */
export interface Scaling {
  columns: number;
  /**
   * The rows are the centre, the unit, and the unit on the way back. That is 0 for a constant
   * column, which thus comes back exactly, whatever a model does to it.
   */
  table: Matrix<Float64Array>;
  /** The coefficients for `Stream.rescale`, each way. */
  forward: Matrix<Float64Array>;
  inverse: Matrix<Float64Array>;
}

function matrixOf(...rows: Float64Array[]): Matrix<Float64Array> {
  const columns = rows[0].length;
  const data = new Float64Array(rows.length * columns);
  for (const [i, row] of rows.entries()) data.set(row, i * columns);
  return { data, shape: [rows.length, columns] };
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

/** The scaling that subtracts, and then divides every column alike. */
export function shiftBy(centre: Float64Array, unit = 1): Scaling {
  return scalingOf(centre, new Float64Array(centre.length).fill(unit));
}

/** The scaling that changes nothing. */
export function noScaling(columns: number): Scaling {
  return shiftBy(new Float64Array(columns));
}
