import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { drawRows } from '../../math/draw';
import { eigensystem } from '../../math/optimize/eigen';
import type { Random } from '../../math/random';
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

/**
 * The leading principal directions of centred data, by randomised subspace iteration
 * (Halko, Martinsson and Tropp, 2011) on a sample of its rows.
 */
export async function principalBasis(problem: Problem): Promise<Tensor> {
  const { stream, random, sample, variance, dimensions: count } = problem;
  const { points } = sample;
  const { rows, weights } = drawRows(random, points.rows, MOST_ROWS, sample.weights?.host);
  const mass = weights?.reduce((a, b) => a + b) ?? rows.length;
  const shares = stream.upload(Float32Array.from(rows, (_, i) => (weights?.[i] ?? 1) / mass));
  await stream.pause();
  const width = Math.min(points.columns, count + SPARE_DIRECTIONS);
  const basis = await randomBasis(stream, random, points.columns, width);

  const image = stream.empty(basis.rows, basis.columns);
  for (let iteration = 0; iteration < ITERATIONS; iteration++) {
    if (iteration > 0) orthonormalise(stream, stream.copy(image, basis));
    stream.scale(SHIFT, basis, image);
    await stream.inChunks(rows.length, ROWS_AT_ONCE, (first, length) => {
      const x = stream.gather(points, rows.subarray(first, first + length));
      const z = stream.gemm(x, basis, { alpha: 1 / (variance || 1) });
      stream.map('multiply', z, shares.slice(first, length), z);
      stream.gemm(x, z, { transposeA: true, beta: 1, out: image });
    });
  }

  const projected = await stream.download(stream.gemm(basis, image, { transposeA: true }));
  const { vectors } = await eigensystem(projected, () => stream.pause());
  const leading = new Float32Array(count * basis.columns);
  for (let i = 0; i < count; i++) leading.set(vectors[i], i * basis.columns);
  return stream.retract(
    stream.gemm(basis, stream.upload(leading, basis.columns), { transposeB: true }),
  );
}
