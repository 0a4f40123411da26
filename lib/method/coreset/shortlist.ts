import { type Data, partOf } from '../../data/arrange';
import type { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns } from '../../data/moments';
import { rowsIn, type Scaling, scalingOf } from '../../data/scaling';
import { loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { drawsByClass } from '../../math/draw';
import { bareOf, classBounds, type Sample } from '../../math/kernel/sample';
import type { Random } from '../../math/random';
import { comparedRows } from '../../plan/coreset';
import { Shortlist } from '../select/shortlist';
import { type Geometry, loadSample } from './geometry';

// Each row's columns, and then its targets, less their means over every row of the cell.
async function offsetsOf(
  stream: Stream,
  cell: Data,
  pool: Data,
  { units, targetScaling, missed }: Geometry,
) {
  const width = cell.points.columns + (cell.targets?.columns ?? 0);
  const centred = async (some: LazyMatrix, all: LazyMatrix, { table }: Scaling, first: number) => {
    const { mean } = await measureColumns(stream, all, cell.weights);
    const unit = rowsIn(table)[1].map((u) => u * Math.sqrt(width));
    return loadRows(
      stream,
      some,
      scalingOf(missed ? mean.map((centre, j) => centre + missed[first + j]) : mean, unit),
    );
  };
  const offsets = [await centred(pool.points, cell.points, units, 0)];
  if (pool.targets && cell.targets && targetScaling)
    offsets.push(await centred(pool.targets, cell.targets, targetScaling, cell.points.columns));
  return offsets;
}

/** The shortlist of some rows of a cell, ascending, among which is every class. `linear` weighs the squared error in the standardised means. */
export async function shortlistOf(
  stream: Stream,
  cell: Data,
  rows: Uint32Array,
  geometry: Geometry,
  linear: number,
): Promise<Shortlist> {
  const pool = { ...partOf(cell, rows), weights: undefined };
  const sample = await loadSample(stream, pool, geometry);
  const blocks = await offsetsOf(stream, cell, pool, geometry);
  return Shortlist.whole(stream, geometry.joint, sample, { blocks, weight: linear });
}

/** What a cell's chosen rows must match: its own, or a sample of them, with any responses and also without. */
export async function termsOfCell(
  stream: Stream,
  cell: Data,
  geometry: Geometry,
  random: Random,
): Promise<Sample[]> {
  const count = comparedRows(cell.points.columns);
  const draw =
    count < cell.points.rows
      ? drawsByClass(classBounds(cell), count, { balance: 0, least: 64 }, cell.weights)(random)
      : undefined;
  const data = await loadSample(
    stream,
    draw ? partOf(cell, draw.rows, draw.weights) : cell,
    geometry,
  );
  return (data.bounds ?? data.responses) ? [data, bareOf(data)] : [data];
}
