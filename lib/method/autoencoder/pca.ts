import { clamp, sumOf } from '../../data/arithmetic';
import { pick, sequence } from '../../data/indices';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { drawRows } from '../../math/draw';
import { marginalOf } from '../../math/kernel/sample';
import { eigensystem } from '../../math/optimize/eigen';
import { Random } from '../../math/random';
import type { AutoencoderProblem } from './learner';

const MOST_ROWS = 8192;
const ROWS_AT_ONCE = 1024;
const SPARE_DIRECTIONS = 12;

/** Each iteration takes one row in so many. The first need only find roughly the right directions. */
const STRIDES = [8, 8, 8, 4, 1, 1];

/** The same for a subspace, whose last directions do not matter. */
const ROUGH_STRIDES = [8, 4, 2];

/** A covariance matrix is quicker to make and use than the rows are, up to this many columns for each direction. */
const NARROW = 5;

/**
 * Added to the covariance, as a fraction of its trace. It leaves the eigenvectors as they are, and
 * keeps the iterates at full rank, within what Cholesky QR can take, whatever the data's rank.
 */
const SHIFT = 1e-6;

function orthonormalise(stream: Stream, basis: Tensor): Tensor {
  return stream.retract(stream.retract(basis));
}

/** Orthonormal directions drawn uniformly. */
export async function randomBasis(
  stream: Stream,
  random: Random,
  rows: number,
  columns: number,
): Promise<Tensor> {
  const data = await random.normals(rows * columns, 1, () => stream.pause());
  return orthonormalise(stream, await stream.uploadMatrix({ data, shape: [rows, columns] }));
}

/** What principal directions are found from. */
export type Spread = Pick<AutoencoderProblem, 'stream' | 'random' | 'sample' | 'variance'>;

// Makes what adds the covariance of every `stride`th sampled row, over its trace, times a basis, to `out`.
async function covarianceOf({ stream, random, sample, variance }: Spread, width: number) {
  const { points } = sample;
  const draw = drawRows(random, points.rows, MOST_ROWS, sample.weights?.host);
  const add = (out: Tensor, stride: number, basis?: Tensor) => {
    const step = clamp(Math.floor(draw.rows.length / ROWS_AT_ONCE), 1, stride);
    const places = sequence(draw.rows.length, step);
    const rows = pick(draw.rows, places, Uint32Array);
    const weights = draw.weights
      ? pick(draw.weights, places, Float32Array)
      : new Float32Array(rows.length).fill(1);
    const shares = stream.upload(weights);
    const alpha = 1 / sumOf(weights) / (variance || 1);
    return stream.inChunks(rows.length, ROWS_AT_ONCE, (first, length) => {
      const x = stream.gather(points, rows.subarray(first, first + length));
      const z = stream.map(
        'multiply',
        basis ? stream.gemm(x, basis) : x,
        shares.slice(first, length),
      );
      stream.gemm(x, z, { transposeA: true, alpha, beta: 1, out });
    });
  };
  if (points.columns > NARROW * width) return add;
  const matrix = stream.zeros(points.columns, points.columns);
  await add(matrix, 1);
  return (out: Tensor, _: number, basis: Tensor) => {
    stream.gemm(matrix, basis, { beta: 1, out });
    return stream.pause();
  };
}

/**
 * An orthonormal basis of centred data's `width` leading directions, roughly in order, and its image
 * under the covariance. It is randomised subspace iteration (Halko, Martinsson and Tropp, 2011) on a
 * sample of the rows. The rows of `favoured` count as much as all the data's.
 */
async function iterate(
  spread: Spread,
  width: number,
  strides: readonly number[],
  favoured?: Tensor,
) {
  const { stream, random, sample } = spread;
  const addImage = await covarianceOf(spread, width);
  // Any directions that are not special will do, and uniform numbers are far quicker to make than normal ones.
  const shape: Matrix['shape'] = [sample.points.columns, width];
  const data = new Float32Array(shape[0] * width);
  await stream.forEach(data.length, 1, (i) => (data[i] = random.uniform() - 0.5));
  const basis = orthonormalise(stream, await stream.uploadMatrix({ data, shape }));
  const image = stream.empty(basis.rows, basis.columns);
  for (const [iteration, stride] of strides.entries()) {
    if (iteration > 0) orthonormalise(stream, stream.copy(image, basis));
    stream.scale(SHIFT, basis, image);
    if (favoured)
      stream.gemm(favoured, stream.gemm(favoured, basis), {
        transposeA: true,
        beta: 1,
        out: image,
      });
    await addImage(image, stride, basis);
  }
  return { basis, image };
}

/** A basis that holds centred data's leading directions, and any `favoured` rows, well within its `width`. */
export async function principalSubspace(
  spread: Spread,
  width: number,
  favoured?: Tensor,
): Promise<Tensor> {
  return orthonormalise(
    spread.stream,
    (await iterate(spread, width, ROUGH_STRIDES, favoured)).image,
  );
}

/** The `count` leading principal directions of centred data, and of any `favoured` rows. */
export async function principalBasis(
  spread: Spread,
  count: number,
  favoured?: Tensor,
): Promise<Tensor> {
  const { stream, sample } = spread;
  const width = Math.min(sample.points.columns, count + SPARE_DIRECTIONS);
  const { basis, image } = await iterate(spread, width, STRIDES, favoured);
  const projected = await stream.download(stream.gemm(basis, image, { transposeA: true }));
  const { vectors } = await eigensystem(projected, () => stream.pause());
  const leading = new Float32Array(count * basis.columns);
  for (let i = 0; i < count; i++) leading.set(vectors[i], i * basis.columns);
  return stream.retract(
    stream.gemm(basis, stream.upload(leading, basis.columns), { transposeB: true }),
  );
}

/** Past this many directions, putting them in exact order costs more than it is worth. */
const MOST_SORTED = 128;

/** The map from rows to their first principal coordinates, once they have been through any `stretch`. */
export async function principalMap(
  ambient: Omit<Spread, 'random'>,
  count: number,
  seed: number,
  stretch?: Tensor,
): Promise<Tensor> {
  const { stream } = ambient;
  const spread = { ...ambient, random: new Random(seed, 'principal') };
  if (stretch) {
    const { sample } = ambient;
    const some =
      sample.points.rows > MOST_ROWS
        ? marginalOf(stream, sample, spread.random, MOST_ROWS)
        : sample;
    spread.sample = { ...some, points: stream.gemm(some.points, stretch) };
  }
  const basis =
    count > MOST_SORTED
      ? (await iterate(spread, count, STRIDES)).basis
      : await principalBasis(spread, count);
  return stretch ? stream.gemm(stretch, basis) : basis;
}
