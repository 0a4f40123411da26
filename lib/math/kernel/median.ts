import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { Random } from '../random';
import { valuesOfRank } from '../ranks';
import type { FixedKernel, KernelChoice } from './kernel';

const MOST_ROWS = 1000;

/** For a lengthscale that is to depend on the rows alone. */
const ANY_SEED = 0;

/**
 * The median heuristic over the rows of some tensors together: √(median / 2) of the non-zero squared
 * distances among at most 1,000 of them. If there are none, any lengthscale will do, and it is 1.
 */
export async function medianLengthscale(
  stream: Stream,
  parts: readonly Tensor[],
  seed = ANY_SEED,
): Promise<number> {
  const total = parts.reduce((sum, part) => sum + part.rows, 0);
  const picks = new Random(seed, 'median').subset(total, MOST_ROWS);
  const count = picks.length;
  const distances = new Float32Array(count * count);
  await stream.scope(() => {
    const rows = stream.empty(count, parts[0].columns);
    let [first, filled] = [0, 0];
    for (const part of parts) {
      const own = picks
        .filter((row) => row >= first && row < first + part.rows)
        .map((row) => row - first);
      if (own.length > 0) stream.gather(part, own, rows.slice(filled, own.length));
      first += part.rows;
      filled += own.length;
    }
    return stream.readFinite(stream.gram({ type: 'distance' }, rows, rows), distances);
  });

  const apart = keepPositive(distances, count);
  if (apart.length === 0) return 1;
  await stream.pause();
  const [below, above] = valuesOfRank(apart, [(apart.length - 1) >> 1, apart.length >> 1]);
  await stream.pause();
  return Math.sqrt((below + above) / 4);
}

// Moves the positive entries below a square matrix's diagonal to its start.
function keepPositive(matrix: Float32Array, size: number): Float32Array {
  let kept = 0;
  for (let i = 1; i < size; i++) {
    for (let at = i * size; at < i * size + i; at++)
      if (matrix[at] > 0) matrix[kept++] = matrix[at];
  }
  return matrix.subarray(0, kept);
}

/** Gives a kernel the median lengthscale of some rows, if it lacks one. */
export async function fixKernel(
  stream: Stream,
  kernel: KernelChoice,
  rows: Tensor,
  seed: number,
): Promise<FixedKernel> {
  if (kernel.type === 'quadratic') return kernel;
  const lengthscale = kernel.lengthscale ?? (await medianLengthscale(stream, [rows], seed));
  return { ...kernel, lengthscale };
}
