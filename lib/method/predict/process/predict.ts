import { LazyMatrix } from '../../../data/lazy-matrix';
import { type RowProgram, runOnRows } from '../../../data/row-program';
import { forEachInTurns } from '../../../device/event-loop';
import { Resident } from '../../../device/resident';
import type { Stream } from '../../../device/stream';
import type { Matrix, Tensor } from '../../../device/tensor';
import { addDensity } from '../../../math/kernel/embedding';
import { widen } from '../../../math/matrices';
import type { AutoencoderParts } from '../../../plan/settings';
import { costOf, scaledCodecOf } from '../../autoencoder/apply';
import { answer } from '../answers';
import { beyond, type ModelReading, shortOf } from '../reading';
import { whitenerOf } from './covariance';
import type { Posterior, Regressor } from './posterior';

/** A row at which a prior's kernel sums to this over the points is about a third of the way to the shares. */
const FAINT = 0.003;

const whiteners = new WeakMap<Regressor, Matrix<Float64Array>>();

// A whitener is far larger than all the rest of a predictor, so it is made when first needed, and not
// saved. It is kept transposed, which is how a single row reads it fastest.
async function whitenerFor(stream: Stream, posterior: Posterior, head: Regressor): Promise<Tensor> {
  const make = async (side: Stream) => {
    const { data, shape } = head.whitener
      ? structuredClone(head.whitener)
      : await side.downloadMatrix<'float64'>(
          whitenerOf(side, await side.uploadMatrix(posterior.points), posterior).matrix,
        );
    const [size] = shape;
    await side.forEach(size, size, (i) => {
      for (let j = 0; j < i; j++) {
        data[j * size + i] = data[i * size + j];
        data[i * size + j] = 0;
      }
    });
    return { data, shape };
  };
  const whitener = whiteners.get(head) ?? (await stream.aside(make));
  whiteners.set(head, whitener);
  return (await Resident.of(head, () => [whitener]).on(stream))[0];
}

async function openPosterior(
  stream: Stream,
  posterior: Posterior,
  autoencoder?: AutoencoderParts,
  bare = false,
) {
  const { lengthscale, head, scaling } = posterior;
  const matrices = () =>
    [posterior.points, posterior.coefficients, scaling.inverse, posterior.view ?? []].flat();
  const [points, coefficients, unscale, ...views] = await Resident.of(posterior, matrices).on(
    stream,
  );
  const whitener =
    'amplitudes' in head && !bare ? await whitenerFor(stream, posterior, head) : undefined;
  const reach = ('classes' in head && head.prior?.reach) || lengthscale;
  const coder = autoencoder && (await scaledCodecOf(stream, autoencoder));
  return (rows: Tensor) => {
    const x = coder?.scale(rows) ?? rows;
    const latent = coder?.encode(x) ?? x;
    const z = posterior.view ? stream.gemm(latent, views[0]) : latent;
    const k = widen(stream, stream.gram({ type: 'gaussian', lengthscale }, z, points));
    const outputs = stream.gemm(k, coefficients);
    if ('classes' in head) stream.rescale(outputs, unscale, outputs);
    // The share of the prior that the points explain, or for classes a kernel's sum.
    const nearness = whitener
      ? stream.squaredNorms(stream.copy(stream.gemm(k, whitener)))
      : addDensity(stream, reach, { sources: points }, z);
    return [outputs, nearness, stream.squaredNorms(x)];
  };
}

/** What reads rows by a Gaussian process. With no autoencoder, they are latent ones. If it is `bare`, only the outputs are right. */
export function posteriorProgram(
  posterior: Posterior,
  autoencoder?: AutoencoderParts,
  bare = false,
): RowProgram<ModelReading> {
  const {
    head,
    radius,
    noise,
    scaling: { columns },
  } = posterior;
  const [size, dimensions] = posterior.points.shape;
  const { widest, cost } = autoencoder ? costOf(autoencoder) : { widest: dimensions, cost: 0 };
  const single = { columns: 1, dtype: 'float64' } as const;
  return {
    outputs: [{ columns, dtype: 'float64' }, single, { ...single, mayOverflow: true }],
    widest: Math.max(widest, size, columns),
    cost: cost + 2 * size * (dimensions + columns + ('classes' in head ? 0 : size)),
    bytes: 16 * (3 * columns + 4),
    open: (stream) => openPosterior(stream, posterior, autoencoder, bare),
    async finish(values, rows, pause) {
      const [data, nearness, norms] = values as Float64Array[];
      const strangeness = new Float64Array(rows);
      const remoteness = new Float64Array(rows);
      const spreads = new Float64Array('classes' in head ? 0 : rows * columns);
      const finishRow = (row: number) => {
        const near = nearness[row];
        const unexplained = Math.max(1 - nearness[row], 0);
        const doubt =
          'classes' in head ? Math.exp(-near / FAINT) : shortOf(head.familiar ?? 0, near);
        norms[row] = Math.sqrt(norms[row]);
        strangeness[row] = Math.max(doubt, beyond(radius, norms[row]));
        remoteness[row] =
          'classes' in head ? -Math.log(near + 1e-300) : Math.sqrt(unexplained + noise);
        if ('amplitudes' in head)
          for (let j = 0; j < columns; j++)
            spreads[row * columns + j] = head.amplitudes[j] * (unexplained + noise);
      };
      await forEachInTurns(rows, 16 + columns, finishRow, pause);
      const variances: ModelReading['variances'] =
        'classes' in head ? undefined : { data: spreads, shape: [rows, columns] };
      return {
        outputs: { data, shape: [rows, columns] },
        variances,
        strangeness,
        remoteness,
        norms,
      };
    },
  };
}

/** A Gaussian process's answers for latent rows. */
export async function predictLatent(stream: Stream, posterior: Posterior, z: Matrix) {
  return answer(
    posterior,
    await runOnRows(stream, posteriorProgram(posterior), LazyMatrix.of('latent rows', z)),
  );
}
