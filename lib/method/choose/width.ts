import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import type { FixedKernel } from '../../math/kernel/kernel';
import { fixKernel } from '../../math/kernel/median';
import { marginalOf, type Sample } from '../../math/kernel/sample';
import { leadingColumns, leastSquares } from '../../math/matrices';
import { Random } from '../../math/random';
import { principalMap } from '../autoencoder/pca';
import { quickRows, relativeMmdFrom } from '../evaluate/relative-mmd';
import type { Ambient } from './ambient';

/** A chosen width loses at most this share of the MMD that random rows do. Stage 2 loses about as much again. */
const TOLERATED = 0.4;

/** The search looks this far first, and then ever further. */
const FIRST_LOOK = 64;

/** Says whether some rows, as they were rebuilt, are near enough to what they were. */
type IsNear = (rebuilt: Tensor) => Promise<boolean>;

async function testOf(
  stream: Stream,
  rows: Sample,
  kernel: FixedKernel,
  size: number,
  view = (x: Tensor) => x,
): Promise<IsNear> {
  const measure = await relativeMmdFrom(stream, { kernel }, { ...rows, points: view(rows.points) });
  return async (rebuilt) =>
    size * (await measure(() => ({ ...rows, points: view(rebuilt) }))) <= TOLERATED ** 2;
}

// A small error in a logarithm is a large one in the caller's units, so those are judged too.
async function testsOf(
  { stream, joint, scaling, standard }: Ambient,
  rows: Sample,
  size: number,
  seed: number,
): Promise<IsNear[]> {
  const tests = [await testOf(stream, rows, joint.kernel, size)];
  if (!standard) return tests;
  const unwarped = (x: Tensor) => {
    const raw = stream.rescaleBy(x, scaling.inverse, stream.empty(x.rows, x.columns, 'float64'));
    return stream.rescaleBy(raw, standard.forward);
  };
  const kernel = await fixKernel(stream, { type: 'gaussian' }, unwarped(rows.points), seed);
  return [...tests, await testOf(stream, rows, kernel, size, unwarped)];
}

/**
 * Makes the search for the narrowest linear latent space that loses well under what `size` random rows
 * do. It takes the most dimensions that may be had, and any stretch that puts the directions in order.
 */
export async function widthSearch(ambient: Ambient, size: number, seed: number) {
  const { stream, sample, variance } = ambient;
  const rows = marginalOf(
    stream,
    sample,
    new Random(seed, 'width'),
    quickRows(sample.points.columns),
  );
  const tests = await testsOf(ambient, rows, size, seed);
  // A decoder that was fitted to the rows that judge it would flatter a wide space.
  const { points: others } = marginalOf(stream, sample, new Random(seed, 'decoder'), 4096);
  // Each width has temporaries of its own shapes, which a stream of its own frees.
  const rebuilt = stream.empty(rows.points.rows, rows.points.columns);
  const suffices = async (map: Tensor, count: number) => {
    await stream.aside((side) => {
      const encoder = leadingColumns(side, map, count);
      const ridge = 1e-7 * (variance || 1) * others.rows;
      const decoder = leastSquares(side, side.gemm(others, encoder), others, ridge);
      return Promise.resolve(side.gemm(side.gemm(rows.points, encoder), decoder, { out: rebuilt }));
    });
    for (const isNear of tests) if (!(await isNear(rebuilt))) return false;
    return true;
  };
  const mapTo = (count: number, stretch?: Tensor) =>
    stream.aside((side) => principalMap({ ...ambient, stream: side }, count, seed, stretch));

  return async (most: number, stretch?: Tensor): Promise<number> => {
    // One dimension leaves points no way round one another, so it is never chosen.
    let [tooFew, enough] = [1, Math.min(FIRST_LOOK, most)];
    let map = await mapTo(enough, stretch);
    while (enough < most && !(await suffices(map, enough))) {
      [tooFew, enough] = [enough, Math.min(4 * enough, most)];
      map = await mapTo(enough, stretch);
    }
    while (enough - tooFew > 1) {
      const middle = (tooFew + enough) >> 1;
      if (await suffices(map, middle)) enough = middle;
      else tooFew = middle;
    }
    return enough;
  };
}
