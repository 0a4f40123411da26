import { clamp } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import { measureColumns, type Moments } from '../../data/moments';
import { afterWarp, matrixOf, noScaling, type Scaling, scalingOf } from '../../data/scaling';
import type { Stream } from '../../device/stream';
import { drawRows } from '../../math/draw';
import { Random } from '../../math/random';
import { findTailFault, type TailFault } from './tails';

/** A column that standardising would serve badly. One with no warp is constant but for rounding. */
export interface ColumnFault extends Partial<TailFault> {
  column: number;
}

/** Tails are judged on a sample of about this many cells, within these numbers of rows. */
const [CELLS, LEAST_ROWS, MOST_ROWS] = [2 ** 19, 128, 2048];

/** Values are one if they differ by no more than this many units in the last place of their type. */
const ROUNDING = 8;
const EPSILON = { float32: 2 ** -24, float64: 2 ** -53 };

/** Looks for heavy tails, stray codes, and columns that are constant but for rounding. It passes over those that are `spared`. */
export async function examineColumns(
  stream: Stream,
  { points, weights }: Data,
  { deviation, lowest, highest }: Moments,
  seed: number,
  spared?: ReadonlySet<number>,
): Promise<ColumnFault[]> {
  const { columns } = points;
  const count = clamp(Math.floor(CELLS / columns), LEAST_ROWS, MOST_ROWS);
  const { rows } = drawRows(new Random(seed, 'columns'), points.rows, count, weights);
  const cells = points.select(rows).slice(0, rows.length);
  const values = new Float64Array(rows.length);
  const faults: ColumnFault[] = [];
  await stream.forEach(columns, 8 * rows.length, (column) => {
    const ends = [lowest[column], highest[column]];
    const range = ends[1] - ends[0];
    if (range === 0 || spared?.has(column)) return;
    if (range <= ROUNDING * EPSILON[points.dtype] * Math.abs(ends[0])) {
      faults.push({ column });
      return;
    }
    for (let i = 0; i < rows.length; i++) values[i] = cells[i * columns + column];
    const fault = findTailFault(values.sort(), deviation[column], ends);
    if (fault) faults.push({ column, ...fault });
  });
  return faults;
}

/** Warps the columns that have tails or codes, and then standardises all that truly vary. */
export async function fitRobustScaling(
  stream: Stream,
  { points, weights }: Data,
  raw: Moments,
  faults: readonly ColumnFault[],
): Promise<{ scaling: Scaling; standard?: Scaling; variance: number }> {
  const [pivot, knee, reach] = [0, 1, 2].map(() => new Float64Array(points.columns));
  for (const { column: j, warp } of faults) {
    if (!warp) continue;
    [pivot[j], knee[j]] = [warp.pivot, warp.knee];
    reach[j] = Math.max(raw.highest[j] - warp.pivot, warp.pivot - raw.lowest[j]);
  }
  const warp = knee.some((k) => k > 0) ? matrixOf(pivot, knee, reach, raw.mean) : undefined;
  const warped = warp && afterWarp(warp, noScaling(points.columns));
  const { mean, deviation } = warped
    ? await measureColumns(stream, points, weights, { scaling: warped })
    : raw;

  const back = deviation.slice();
  const unit = back.map((s) => s || 1);
  for (const { column: j } of faults.filter((fault) => !fault.warp))
    [unit[j], back[j]] = [Math.max(Math.abs(mean[j]), 1), 0];
  const scaling = scalingOf(mean, unit, back);
  const variance = back.filter((s) => s > 0).length;
  if (!warp) return { scaling, variance };
  const standard = scalingOf(
    raw.mean,
    unit.map((u, j) => (knee[j] > 0 ? raw.deviation[j] : u)),
  );
  return { scaling: afterWarp(warp, scaling), standard, variance };
}
