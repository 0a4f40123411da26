import { Table } from '../../data/table';
import { chunkRows, forEachChunk } from '../../data/transfer';
import { Resident } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { addEmbedding } from '../../math/kernel/embedding';
import { widen } from '../../math/matrices';
import type { Coder } from '../autoencoder/apply';
import { answer } from './answers';
import { whitenerOf } from './covariance';
import type { Posterior, Regressor } from './posterior';
import { beyond, type ModelReading, shortOf } from './reading';

/** A row at which a prior's kernel sums to this over the points is about a third of the way to the shares. */
const FAINT = 0.003;

const whiteners = new WeakMap<Regressor, Matrix<Float64Array>>();

// A whitener is far larger than all the rest of a predictor, so it is made when first needed, and not saved.
async function whitenerFor(stream: Stream, posterior: Posterior, head: Regressor): Promise<Tensor> {
  const make = async (own: Stream) =>
    own.downloadMatrix<'float64'>(
      whitenerOf(own, await own.uploadMatrix(posterior.points), posterior).matrix,
    );
  const whitener = head.whitener ?? whiteners.get(head) ?? (await stream.aside(make));
  whiteners.set(head, whitener);
  return (await Resident.of(head, () => [whitener]).on(stream))[0];
}

/** What takes the caller's rows to a set's latent space. */
export type RowEncoder = Pick<Coder, 'scale' | 'encode' | 'width'>;

/** The encoder of rows that are in a latent space already. */
export function asEncoded(width: number): RowEncoder {
  return { scale: (x) => x, encode: (x) => x, width };
}

// The share of the prior that the points explain at some rows, or for classes a kernel's sum.
function nearnessOf(
  stream: Stream,
  { head, lengthscale }: Posterior,
  points: Tensor,
  whitener?: Tensor,
) {
  return (z: Tensor, k: Tensor) => {
    if (whitener)
      return widen(
        stream,
        stream.squaredNorms(stream.copy(stream.gemm(k, whitener, { transposeB: true }))),
      );
    const values = stream.zeros(z.rows, 1, 'float64');
    const reach = 'classes' in head ? head.prior?.reach : undefined;
    const kernel = { type: 'gaussian', lengthscale: reach ?? lengthscale } as const;
    addEmbedding(stream, { kernel }, { points, mass: 1 }, { points: z, mass: 1 }, { values });
    return values;
  };
}

/** What a Gaussian process makes of each row of a table. If it is `bare`, only the outputs are right. */
export async function readPosterior(
  stream: Stream,
  posterior: Posterior,
  table: Table,
  { scale, encode, width }: RowEncoder,
  bare = false,
): Promise<ModelReading> {
  const { lengthscale, head, radius, scaling } = posterior;
  const matrices = () =>
    [posterior.points, posterior.coefficients, scaling.inverse, posterior.view ?? []].flat();
  const [points, coefficients, unscale, ...views] = await Resident.of(posterior, matrices).on(
    stream,
  );
  const whitener =
    'amplitudes' in head && !bare ? await whitenerFor(stream, posterior, head) : undefined;
  const nearnessAt = nearnessOf(stream, posterior, points, whitener);
  const [{ rows }, { columns }] = [table, scaling];
  const [data, squaredNorms] = [new Float64Array(rows * columns), new Float32Array(rows)];
  const [nearness, strangeness, remoteness, norms] = [0, 1, 2, 3].map(() => new Float64Array(rows));
  const readChunk = async (chunk: Tensor, first: number) => {
    const [x, end] = [scale(chunk), first + chunk.rows];
    const z = posterior.view ? stream.gemm(encode(x), views[0]) : encode(x);
    const k = widen(stream, stream.gram({ type: 'gaussian', lengthscale }, z, points));
    const outputs = stream.gemm(k, coefficients);
    if ('classes' in head) stream.rescale(outputs, unscale, outputs);
    await Promise.all([
      stream.readFinite(outputs, data.subarray(first * columns, end * columns)),
      stream.readFinite(nearnessAt(z, k), nearness.subarray(first, end)),
      stream.readInto(stream.squaredNorms(x), squaredNorms.subarray(first, end)),
    ]);
  };
  await forEachChunk(stream, table, readChunk, chunkRows(Math.max(width, points.rows, columns)));

  const spreads = new Float64Array('classes' in head ? 0 : rows * columns);
  await stream.forEach(rows, 16 + columns, (row) => {
    const [near, unexplained] = [nearness[row], Math.max(1 - nearness[row], 0)];
    const doubt = 'classes' in head ? Math.exp(-near / FAINT) : shortOf(head.familiar ?? 0, near);
    norms[row] = Math.sqrt(squaredNorms[row]);
    strangeness[row] = Math.max(doubt, beyond(radius, norms[row]));
    remoteness[row] =
      'classes' in head ? -Math.log(near + 1e-300) : Math.sqrt(unexplained + posterior.noise);
    if ('amplitudes' in head)
      for (let j = 0; j < columns; j++)
        spreads[row * columns + j] = head.amplitudes[j] * (unexplained + posterior.noise);
  });
  const variances: ModelReading['variances'] =
    'classes' in head ? undefined : { data: spreads, shape: [rows, columns] };
  return { outputs: { data, shape: [rows, columns] }, variances, strangeness, remoteness, norms };
}

/** A Gaussian process's answers for latent rows. */
export async function predictLatent(stream: Stream, posterior: Posterior, z: Matrix) {
  const reading = await readPosterior(
    stream,
    posterior,
    Table.of('latent rows', z),
    asEncoded(z.shape[1]),
  );
  return answer(posterior, reading);
}
