import { sumBy, sumOf } from '../../data/arithmetic';
import { countBelow } from '../../data/indices';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { Random } from '../random';
import { valuesOfRank } from '../ranks';
import { type FixedKernel, isUnscaled, type KernelChoice } from './kernel';

/** How many rows a median is taken among: for a result, and for a start or a trial. */
const MOST_ROWS = 1000;
export const FEW_ROWS = 200;

const BAND = 128;

/** For a lengthscale that is to depend on the rows alone. */
const ANY_SEED = 0;

/**
 * The median heuristic over the rows of some tensors together: √(median / 2) of the non-zero squared
 * distances among at most `most` of them. If there are none, any lengthscale will do, and it is 1.
 */
export async function medianLengthscale(
  stream: Stream,
  parts: readonly Tensor[],
  seed = ANY_SEED,
  most = MOST_ROWS,
): Promise<number> {
  const total = sumBy(parts, (part) => part.rows);
  const picks = new Random(seed, 'median').subset(total, most);
  const count = picks.length;
  // Each band of rows meets itself and those after it, which is little more than half of the pairs.
  const bands = Array.from({ length: Math.ceil(count / BAND) }, (_, i) => {
    const first = i * BAND;
    return [first, count - first, first, Math.min(BAND, count - first)];
  });
  const distances = new Float32Array(sumOf(bands.map(([, height, , width]) => height * width)));
  await stream.scope(() => {
    const rows = stream.empty(count, parts[0].columns);
    let [first, filled] = [0, 0];
    for (const part of parts) {
      const within = picks.slice(filled, countBelow(picks, first + part.rows));
      for (let i = 0; i < within.length; i++) within[i] -= first;
      if (within.length > 0) stream.gather(part, within, rows.slice(filled, within.length));
      first += part.rows;
      filled += within.length;
    }
    const blocks = new Uint32Array(bands.flat());
    const out = stream.empty(distances.length, 1);
    return stream.readFinite(stream.gram({ type: 'distance' }, rows, rows, blocks, out), distances);
  });

  const apart = keepPositive(distances, bands);
  if (apart.length === 0) return 1;
  await stream.pause();
  const [below, above] = valuesOfRank(apart, [(apart.length - 1) >> 1, apart.length >> 1]);
  await stream.pause();
  return Math.sqrt((below + above) / 4);
}

// Moves the positive entries below each band's diagonal to the start.
function keepPositive(entries: Float32Array, bands: number[][]): Float32Array {
  let [kept, start] = [0, 0];
  for (const [, height, , width] of bands) {
    for (let i = 0; i < height; i++, start += width) {
      for (let at = start, end = start + Math.min(i, width); at < end; at++)
        if (entries[at] > 0) entries[kept++] = entries[at];
    }
  }
  return entries.subarray(0, kept);
}

/** Gives a kernel the median lengthscale of some rows, if it lacks one. */
export async function fixKernel(
  stream: Stream,
  kernel: KernelChoice,
  rows: Tensor,
  seed: number,
): Promise<FixedKernel> {
  if (isUnscaled(kernel)) return kernel;
  const lengthscale = kernel.lengthscale ?? (await medianLengthscale(stream, [rows], seed));
  return { ...kernel, lengthscale };
}
