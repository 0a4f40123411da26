import type { Matrix } from '../device/resident';
import { failure } from '../errors/failure';
import { type Moments, typicalDeviation } from './moments';

/** Each column to unit variance; one scale for all columns; or the caller's own units. */
export type ScalingKind = 'standard' | 'shared' | 'none';

/** The map x ↦ (x - centre) / unit for each column, and its inverse. */
export class Scaling {
  /** The coefficients for `Stream.rescale`, each way. */
  readonly forward: Matrix<Float64Array>;
  readonly inverse: Matrix<Float64Array>;

  /**
   * The rows of `table` are the centre, the unit, and the unit on the way back. That is 0 for a
   * constant column, which thus comes back exactly, whatever a model does to it.
   */
  constructor(readonly table: Matrix<Float64Array>) {
    const columns = table.shape[1];
    const [centre, unit, back] = [0, 1, 2].map((row) =>
      table.data.subarray(row * columns, (row + 1) * columns),
    );
    const zeros = new Float64Array(columns);
    this.forward = stack(
      centre,
      unit.map((u) => 1 / u),
      zeros,
    );
    this.inverse = stack(zeros, back, centre);
  }

  get columns(): number {
    return this.table.shape[1];
  }

  /** The sum of the variances that some columns have after scaling. */
  varianceOf({ deviation }: Moments): number {
    return deviation.reduce((sum, s, j) => sum + (s / this.table.data[this.columns + j]) ** 2, 0);
  }

  /** The map that changes nothing. */
  static identity(columns: number): Scaling {
    return Scaling.shift(new Float64Array(columns));
  }

  /** The map that subtracts, and then divides every column alike. */
  static shift(centre: Float64Array, unit = 1): Scaling {
    const units = new Float64Array(centre.length).fill(unit);
    return new Scaling(stack(centre, units, units));
  }

  /** Centres the data, whatever the kind, since distances from dot products need that. */
  static fit(kind: ScalingKind, moments: Moments, name: string): Scaling {
    const { mean, deviation } = moments;
    const typical = typicalDeviation(moments);
    if (kind === 'none' && typical > 0 && (typical < 1e-12 || typical > 1e12)) {
      const message =
        `${name} varies by about ${typical.toPrecision(2)}, which float32 cannot work with ` +
        "unscaled; use scaling: 'shared'";
      throw failure('ERR_BDC_DATA', message, RangeError);
    }
    const unit = deviation.map((own) => ({ standard: own, shared: typical, none: 1 })[kind] || 1);
    return new Scaling(
      stack(
        mean,
        unit,
        unit.map((u, j) => (deviation[j] > 0 ? u : 0)),
      ),
    );
  }
}

function stack(...rows: Float64Array[]): Matrix<Float64Array> {
  const columns = rows[0].length;
  const data = new Float64Array(rows.length * columns);
  for (const [i, row] of rows.entries()) data.set(row, i * columns);
  return { data, shape: [rows.length, columns] };
}

/**
 * Tells many columns in one unit from a table of mixed units. An embedding's columns all vary alike.
 * Most of an image's reach the same bounds, and those that fall far short do so because they seldom
 * leave their resting value: standardising would blow them up.
 */
export function chooseScaling({ mean, deviation, lowest, highest }: Moments): ScalingKind {
  const varying = Array.from(mean, (centre, j) => ({
    deviation: deviation[j],
    range: highest[j] - lowest[j],
    margin: Math.min(centre - lowest[j], highest[j] - centre),
  })).filter(({ range }) => range > 0);
  if (varying.length < 16) return 'standard';
  const largest = deviation.reduce((a, b) => Math.max(a, b));
  if (varying.every((column) => column.deviation >= largest / 2)) return 'shared';

  const widest = varying.reduce((most, { range }) => Math.max(most, range), 0);
  const full = varying.filter(({ range }) => range >= 0.75 * widest);
  const narrow = varying.filter(({ range }) => range < widest / 8);
  const busy = narrow.filter(({ range, margin }) => margin > range / 10);
  const image =
    full.length >= varying.length / 2 &&
    busy.length <= varying.length / 100 &&
    narrow.every(({ range }) => range > widest * 1e-5);
  return image ? 'shared' : 'standard';
}
