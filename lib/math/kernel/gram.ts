import type { Table } from '../../data/table';
import { CHUNK } from '../../device/queue';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { clamp } from '../arithmetic';
import type { FixedKernel } from './kernel';
import { loadStacked, unstack } from './stack';

/** The two sides of a Gram matrix. */
export type Pair = [a: Table, b: Table];

// Each column's median over three rows: near the data, at no cost, and proof against one outlier.
function findCentre(table: Table, centre: Float64Array): void {
  const [a, b, c] = [
    table.slice(0, 1),
    table.slice(table.rows >> 1, 1),
    table.slice(table.rows - 1, 1),
  ];
  for (let j = 0; j < centre.length; j++) {
    const median = Math.max(Math.min(a[j], b[j]), clamp(a[j], b[j], c[j]));
    centre[j] = Number.isFinite(median) ? median : 0;
  }
}

/** The Gram matrices of pairs of one width, as one operation. */
export async function gramOfPairs(
  stream: Stream,
  pairs: Pair[],
  kernel: FixedKernel,
): Promise<Matrix[]> {
  const radial = kernel.type !== 'quadratic';
  const { columns } = pairs[0][0];
  const centres = new Float64Array(pairs.length * columns);
  if (radial)
    for (const [i, [a]] of pairs.entries())
      findCentre(a, centres.subarray(i * columns, (i + 1) * columns));
  // A power of two scales without rounding.
  const unit = radial ? 2 ** Math.round(Math.log2(kernel.lengthscale)) : 1;
  const formula = radial ? { ...kernel, lengthscale: kernel.lengthscale / unit } : kernel;
  const narrow =
    unit > 1e-30 &&
    unit < 1e30 &&
    pairs.every(([a, b]) => a.dtype === 'float32' && b.dtype === 'float32');
  const placing = { centres, gain: 1 / unit, narrow };
  const sideOf = (side: number) => pairs.map((pair) => pair[side]);
  const sources = await loadStacked(stream, sideOf(0), placing);
  const points = await loadStacked(stream, sideOf(1), placing);
  if (pairs.length === 1) return [await gramInBands(stream, formula, sources, points)];

  const blocks = new Uint32Array(4 * pairs.length);
  let [source, point, entries] = [0, 0, 0];
  for (const [i, [a, b]] of pairs.entries()) {
    blocks.set([source, a.rows, point, b.rows], 4 * i);
    [source, point, entries] = [source + a.rows, point + b.rows, entries + a.rows * b.rows];
  }
  const all = stream.gram(formula, sources, points, blocks, stream.empty(entries, 1));
  const lengths = pairs.map(([a, b]) => a.rows * b.rows);
  const arrays = await unstack(stream, all, lengths);
  return pairs.map(([a, b], i) => ({ data: arrays[i], shape: [a.rows, b.rows] }));
}

// One band is computed while the last is copied out, and the whole is never on the device.
async function gramInBands(
  stream: Stream,
  kernel: FixedKernel,
  sources: Tensor,
  points: Tensor,
): Promise<Matrix> {
  const data = new Float32Array(sources.rows * points.rows);
  await stream.inChunks(sources.rows, Math.ceil((4 * CHUNK) / points.rows), (first, count) => {
    const band = stream.gram(kernel, sources.slice(first, count), points);
    return stream.readFinite(
      band,
      data.subarray(first * points.rows, (first + count) * points.rows),
    );
  });
  return { data, shape: [sources.rows, points.rows] };
}
