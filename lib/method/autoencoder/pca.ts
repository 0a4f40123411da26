import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { sumOf } from '../../math/arithmetic';
import { drawRows } from '../../math/draw';
import { marginalOf } from '../../math/kernel/sample';
import { eigensystem } from '../../math/optimize/eigen';
import { Random } from '../../math/random';
import type { Problem } from './learner';

const MOST_ROWS = 8192;
const ROWS_AT_ONCE = 1024;
const SPARE_DIRECTIONS = 12;
const ITERATIONS = 6;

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
export type Spread = Pick<Problem, 'stream' | 'random' | 'sample' | 'variance'>;

/**
 * An orthonormal basis of centred data's `width` leading directions, roughly in order, and its image
 * under the covariance. It is randomised subspace iteration (Halko, Martinsson and Tropp, 2011) on a
 * sample of the rows. The rows of `favoured` count as much as all the data's.
 */
export async function principalSubspace(
  { stream, random, sample, variance }: Spread,
  width: number,
  favoured?: Tensor,
): Promise<{ basis: Tensor; image: Tensor }> {
  const { points } = sample;
  const { rows, weights } = drawRows(random, points.rows, MOST_ROWS, sample.weights?.host);
  const mass = weights ? sumOf(weights) : rows.length;
  const shares = stream.upload(Float32Array.from(rows, (_, i) => (weights?.[i] ?? 1) / mass));
  await stream.pause();
  const basis = await randomBasis(stream, random, points.columns, width);

  const image = stream.empty(basis.rows, basis.columns);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    if (iteration > 0) orthonormalise(stream, stream.copy(image, basis));
    stream.scale(SHIFT, basis, image);
    if (favoured)
      stream.gemm(favoured, stream.gemm(favoured, basis), {
        transposeA: true,
        beta: 1,
        out: image,
      });
    await stream.inChunks(rows.length, ROWS_AT_ONCE, (first, length) => {
      const x = stream.gather(points, rows.subarray(first, first + length));
      const z = stream.gemm(x, basis, { alpha: 1 / (variance || 1) });
      stream.map('multiply', z, shares.slice(first, length), z);
      stream.gemm(x, z, { transposeA: true, beta: 1, out: image });
    });
  }

  return { basis, image };
}

/** The `count` leading principal directions of centred data. */
export async function principalBasis(spread: Spread, count: number): Promise<Tensor> {
  const { stream, sample } = spread;
  const width = Math.min(sample.points.columns, count + SPARE_DIRECTIONS);
  const { basis, image } = await principalSubspace(spread, width);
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
    const some = marginalOf(stream, ambient.sample, spread.random, MOST_ROWS);
    spread.sample = { ...some, points: stream.gemm(some.points, stretch) };
  }
  const basis =
    count > MOST_SORTED
      ? (await principalSubspace(spread, count)).basis
      : await principalBasis(spread, count);
  return stretch ? stream.gemm(stretch, basis) : basis;
}
