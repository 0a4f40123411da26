import { Table } from '../../data/table';
import { chunkRows, forEachChunk } from '../../data/transfer';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { addEmbedding } from '../../math/kernel/embedding';
import { widen } from '../../math/matrices';
import type { Coder } from '../autoencoder/apply';
import { asLabels, asTargets, beyond, shortOf } from './answers';
import { whitenerOf } from './covariance';
import type { Posterior } from './posterior';
import type { Prediction } from './prediction';

/** A row at which a prior's kernel sums to this over the points is about a third of the way to the shares. */
const FAINT = 0.003;

const whiteners = new WeakMap<Posterior, Matrix<Float64Array>>();

// A whitener is far larger than all the rest of a predictor, so it is made when first needed, and not saved.
async function onDevice(stream: Stream, posterior: Posterior): Promise<Tensor[]> {
  const { points, coefficients, scaling, head } = posterior;
  if ('amplitudes' in head && !head.whitener && !whiteners.has(posterior)) {
    const make = async (own: Stream) =>
      own.downloadMatrix<'float64'>(
        whitenerOf(own, await own.uploadMatrix(points), posterior).matrix,
      );
    whiteners.set(posterior, await stream.aside(make));
  }
  const whitener = 'amplitudes' in head ? (head.whitener ?? whiteners.get(posterior)) : undefined;
  const optional = [posterior.view, whitener].flatMap((matrix) => matrix ?? []);
  return Resident.of(posterior, () => [points, coefficients, scaling.inverse, ...optional]).on(
    stream,
  );
}

/** Predicts each row of a table, which `scale` and `encode` take to the latent space. */
export async function predictTable(
  stream: Stream,
  posterior: Posterior,
  table: Table,
  { scale, encode, width }: Pick<Coder, 'scale' | 'encode' | 'width'>,
): Promise<Prediction> {
  const {
    lengthscale,
    head,
    radius,
    scaling: { columns: outputs },
  } = posterior;
  const [points, coefficients, unscale, ...optional] = await onDevice(stream, posterior);
  const [view, whitener] = [posterior.view && optional[0], optional[optional.length - 1]];
  const mean: Matrix<Float64Array> = {
    data: new Float64Array(table.rows * outputs),
    shape: [table.rows, outputs],
  };
  // How near each row is to the points: the share of the prior that they explain, or a kernel's sum.
  const nearness = new Float64Array(table.rows);
  const squaredNorms = new Float32Array(table.rows);
  const nearnessOf = (z: Tensor, k: Tensor) => {
    if ('amplitudes' in head)
      return widen(
        stream,
        stream.squaredNorms(stream.copy(stream.gemm(k, whitener, { transposeB: true }))),
      );
    const values = stream.zeros(z.rows, 1, 'float64');
    const kernel = { type: 'gaussian', lengthscale: head.prior?.reach ?? lengthscale } as const;
    addEmbedding(stream, { kernel }, { points, mass: 1 }, { points: z, mass: 1 }, { values });
    return values;
  };

  const predictChunk = async (chunk: Tensor, first: number) => {
    const [x, end] = [scale(chunk), first + chunk.rows];
    const z = view ? stream.gemm(encode(x), view) : encode(x);
    const k = widen(stream, stream.gram({ type: 'gaussian', lengthscale }, z, points));
    const scaled = stream.gemm(k, coefficients);
    await Promise.all([
      stream.readFinite(
        stream.rescale(scaled, unscale, scaled),
        mean.data.subarray(first * outputs, end * outputs),
      ),
      stream.readFinite(nearnessOf(z, k), nearness.subarray(first, end)),
      radius && stream.readInto(stream.squaredNorms(x), squaredNorms.subarray(first, end)),
    ]);
  };
  await forEachChunk(stream, table, predictChunk, chunkRows(Math.max(width, points.rows, outputs)));
  const orOutside = (row: number, doubt: number) =>
    Math.max(doubt, beyond(radius, squaredNorms[row]));
  if ('classes' in head)
    return asLabels(stream, mean, head, (row) => orOutside(row, Math.exp(-nearness[row] / FAINT)));
  const varianceAt = (row: number, j: number) =>
    head.amplitudes[j] * (Math.max(1 - nearness[row], 0) + posterior.noise);
  return asTargets(stream, mean, posterior.scaling, varianceAt, (row) =>
    orOutside(row, shortOf(head.familiar ?? 0, nearness[row])),
  );
}

/** `predictTable`, for rows that are already in the predictor's own space. */
export function predictLatent(
  stream: Stream,
  posterior: Posterior,
  z: Matrix,
): Promise<Prediction> {
  return predictTable(stream, posterior, Table.of('latent rows', z), {
    scale: (x) => x,
    encode: (x) => x,
    width: z.shape[1],
  });
}
