import type { LazyMatrix } from '../data/lazy-matrix';
import { type Moments, typicalDeviation } from '../data/moments';
import { type Scaling, shiftBy } from '../data/scaling';
import type { Stream } from '../device/stream';
import { Random } from './random';

const ROWS = 31;

/** In the unit that is chosen: the first keeps squared distances from underflow, the second cells from overflow. */
const [LEAST_LENGTHSCALE, WIDEST_SPREAD] = [1e-6, 1e30];

/**
 * Each column's median over a few rows. Float32 keeps the detail of rows near the origin, and one wild
 * value, such as a code for "missing", can drag a mean far from every other row.
 */
export async function medianRow(stream: Stream, matrix: LazyMatrix): Promise<Float64Array> {
  const sample = matrix.select(new Random(0, 'middle').subset(matrix.rows, ROWS));
  const { rows, columns } = sample;
  const cells = sample.slice(0, rows);
  const centre = new Float64Array(columns);
  const column = new Float64Array(rows);
  await stream.forEach(columns, 4 * rows, (j) => {
    for (let i = 0; i < rows; i++) column[i] = cells[i * columns + j];
    centre[j] = column.sort()[rows >> 1];
  });
  return centre;
}

/**
 * A shift, and one `unit` for all columns, that suit float32 and keep a matrix's distances. Those near
 * `lengthscale` come first, even if that leaves a wild value barely finite.
 */
export async function evenScaling(
  stream: Stream,
  matrix: LazyMatrix,
  moments: Moments,
  lengthscale = Infinity,
): Promise<{ scaling: Scaling; unit: number }> {
  const typical = typicalDeviation(moments) || 1;
  const unit = Math.max(
    Math.min(typical, lengthscale / LEAST_LENGTHSCALE),
    typical / WIDEST_SPREAD,
  );
  return { scaling: shiftBy(await medianRow(stream, matrix), unit), unit };
}
