import { sumBy, sumOf } from '../data/arithmetic';
import type { LazyMatrix } from '../data/lazy-matrix';
import { measureColumns } from '../data/moments';
import { chunkRows, loadRows } from '../data/transfer';
import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { evenScaling } from './centre';
import { Random } from './random';
import { Smallest } from './ranks';

/** The most rows that an estimate of dimension holds. */
export const DIMENSION_ROWS = 10_000;
const MOST_PROBES = 1000;
const NEIGHBOURS = 12;

// Equal rows have equal projections on two random directions, and others all but never do.
async function distinctRows(stream: Stream, random: Random, x: Tensor): Promise<Tensor> {
  const directions = stream.upload(await random.normals(2 * x.columns, 1, () => stream.pause()), 2);
  const { buffer } = await stream.download(stream.gemm(x, directions));
  const rows = new Map(Array.from(new BigUint64Array(buffer), (key, row) => [key, row]));
  return stream.gather(x, new Uint32Array(rows.values()));
}

// The mean of log(T_k / T_j) over a point's nearer neighbours j, which estimates 1 / dimension.
function inverseDimension(squaredDistances: Float32Array): number {
  const nearest = new Smallest(NEIGHBOURS);
  for (let i = 0; i < squaredDistances.length; i++)
    if (squaredDistances[i] > 0) nearest.offer(squaredDistances[i], i);
  const { keys } = nearest;
  const logs = sumBy(keys, (key) => Math.log(keys[keys.length - 1] / key) / 2);
  return logs / Math.max(keys.length - 1, 1);
}

/** Levina and Bickel's estimate on a sample, averaging inverses as MacKay and Ghahramani advise. */
export async function estimateDimension(stream: Stream, matrix: LazyMatrix): Promise<number> {
  const random = new Random(0, 'dimension');
  const sample = matrix.select(random.subset(matrix.rows, DIMENSION_ROWS));
  const { scaling } = await evenScaling(stream, matrix, await measureColumns(stream, matrix));
  const points = await distinctRows(stream, random, await loadRows(stream, sample, scaling));
  const probes = random.subset(points.rows, MOST_PROBES);
  const inverses = new Float64Array(probes.length);
  const { rows } = points;
  await stream.inChunks(probes.length, 2 * chunkRows(rows), async (first, count) => {
    const band = new Float32Array(count * rows);
    const from = stream.gather(points, probes.subarray(first, first + count));
    await stream.readFinite(stream.gram({ type: 'distance' }, from, points), band);
    for (let i = 0; i < count; i++)
      inverses[first + i] = inverseDimension(band.subarray(i * rows, (i + 1) * rows));
  });
  return Math.min(probes.length / sumOf(inverses), matrix.columns, rows - 1);
}
