import { clamp, sumOf } from '../../data/arithmetic';
import { countBelow, sequence } from '../../data/indices';
import { chunkRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { addEmbedding } from '../../math/kernel/embedding';
import type { FixedKernel } from '../../math/kernel/kernel';
import { classColumn, SAME_CLASS } from '../../math/kernel/sample';
import type { Random } from '../../math/random';
import { valuesOfRank } from '../../math/ranks';
import type { Comparison } from './comparison';

/** What `mmdTest` gives. */
export interface MmdTest {
  /** The MMD between the two samples, once they are scaled. */
  mmd: number;
  /** The chance of so large an MMD, if both come from one distribution. It is at least 1 / (permutations + 1). */
  pValue: number;
}

/** Pairs are taken in tiles of so many rows by so many. */
const [BAND, RUN] = [256, 1024];

/** One pass over the pairs holds about this many signs, and serves at least so many splits. */
const [MOST_SIGNS, LEAST_SPLITS] = [2 ** 24, 32];

/** Statistics count as tied within this share of their usual size, which is above their rounding. */
const TIED = 1e-5;

/** One factor of the joint kernel, with the pooled rows that it acts on. */
interface Factor {
  kernel: FixedKernel;
  rows: Tensor;
}

function pooled(stream: Stream, [a, b]: Tensor[], order: Uint32Array): Tensor {
  const both = stream.empty(a.rows + b.rows, a.columns);
  stream.copy(a, both.slice(0, a.rows));
  stream.copy(b, both.slice(a.rows, b.rows));
  return stream.gather(both, order);
}

function factorsOf(
  stream: Stream,
  { samples, features, responses }: Comparison,
  order: Uint32Array,
): Factor[] {
  const codes = responses
    ? []
    : samples.flatMap(({ bounds }) => (bounds ? classColumn(stream, bounds) : []));
  const second = responses ?? (codes.length > 0 && { kernel: SAME_CLASS, sides: codes });
  return [features, ...(second ? [second] : [])].map(({ kernel, sides }) => ({
    kernel,
    rows: pooled(stream, sides, order),
  }));
}

// A column for each split: 1 / n at the n rows of the first sample, and -1 / m at the m others. Splits
// are drawn at random, but for any that is `given`, which comes first.
async function drawSigns(
  stream: Stream,
  random: Random,
  out: Tensor,
  n: number,
  given?: Uint32Array,
): Promise<void> {
  const { rows, columns } = out;
  const left = new Float64Array(columns).fill(n);
  await stream.inChunks(rows, Math.ceil(chunkRows(columns) / 4), (first, count) => {
    const signs = new Float32Array(count * columns);
    for (let row = first, at = 0; row < first + count; row++) {
      for (let split = 0; split < columns; split++) {
        const isFirst =
          given && split === 0 ? given[row] < n : random.uniform() * (rows - row) < left[split];
        left[split] -= Number(isFirst);
        signs[at++] = isFirst ? 1 / n : -1 / (rows - n);
      }
    }
    stream.write(out.slice(first, count), signs);
  });
}

// sᵀ K s for each column s of the signs. K is symmetric, so each band meets itself and the rows before it.
async function squaredMmds(
  stream: Stream,
  factors: Factor[],
  signs: Tensor,
): Promise<ArrayLike<number>> {
  const running = stream.zeros(5, signs.columns, 'float64');
  for (let first = 0; first < signs.rows; first += BAND) {
    const height = Math.min(BAND, signs.rows - first);
    const add = (from: number, count: number, alpha: number) => {
      const tile = factors
        .map(({ kernel, rows }) =>
          stream.gram(kernel, rows.slice(first, height), rows.slice(from, count)),
        )
        .reduce((k, l) => stream.map('multiply', k, l, k));
      const products = stream.gemm(tile, signs.slice(from, count), { alpha });
      stream.moments(
        stream.map('multiply', products, signs.slice(first, height), products),
        undefined,
        running,
      );
    };
    stream.scope(() => {
      add(first, height, 1);
    });
    await stream.inChunks(first, RUN, (from, count) => {
      add(from, count, 2);
    });
    await stream.wait();
  }
  return stream.download(running.slice(1));
}

/** The finest kernel suits this share of the pairs. */
const NEAREST = 0.03;

/** The parts of the false alarms that go to the widest kernel, the finest and any between them. */
const PARTS = [4, 2, 1];

// A kernel as fine as the distances between near rows, and one halfway if that is far. Those do not depend on the split, so the test stays exact.
async function finerKernels(stream: Stream, { kernel, rows }: Factor): Promise<FixedKernel[]> {
  if (kernel.type !== 'gaussian') return [];
  const some = rows.slice(0, Math.min(rows.rows, BAND));
  const squares = new Float32Array(
    await stream.download(stream.gram({ type: 'distance' }, some, some)),
  );
  const apart = squares.filter((square) => square > 1e-6 * kernel.lengthscale ** 2);
  const [near = 0] = valuesOfRank(apart, [Math.floor(NEAREST * apart.length)]);
  const ratio = Math.min(Math.sqrt(near / 2) / kernel.lengthscale, 1 / 2);
  const scales = near === 0 ? [] : [ratio, ...(ratio < 1 / 8 ? [Math.sqrt(ratio)] : [])];
  return scales.map((scale) => ({ ...kernel, lengthscale: scale * kernel.lengthscale }));
}

// As in MMD-FUSE (Biggs, Schrab and Gretton, 2023), a split's statistics are put on one scale, and joined by a soft
// maximum. The scale is that of their ranks among all the splits, since a wide kernel's statistic has the longer tail.
function fused(statistics: Float64Array[], tie: number): (split: number) => number {
  const sorted = statistics.map((values) => values.toSorted());
  return (split) =>
    sumOf(
      statistics.map(
        (values, k) => PARTS[k] / (values.length - countBelow(sorted[k], values[split] - tie)),
      ),
    );
}

/** Tests whether two samples differ, by their MMD's rank among those of random splits of their pooled rows. It may `fuse` finer kernels with its own. */
export async function permutationTest(
  stream: Stream,
  comparison: Comparison,
  { permutations, fuses }: { permutations: number; fuses: boolean },
  random: Random,
): Promise<MmdTest> {
  const [n, m] = comparison.samples.map(({ points }) => points.rows);
  // In a random order, the true split's sums round as every other's do.
  const order = sequence(n + m);
  await stream.forEach(n + m, 4, (row) => {
    const other = random.below(row + 1);
    [order[row], order[other]] = [order[other], order[row]];
  });
  const [first, ...others] = factorsOf(stream, comparison, order);
  const some = { points: first.rows.slice(0, Math.min(n + m, BAND)), mass: Math.min(n + m, BAND) };
  const usual = await stream.total((total) => {
    addEmbedding(stream, first, some, some, { total });
  });
  const tie = TIED * Math.abs(usual) * (1 / n + 1 / m);
  const kernels = [first.kernel, ...(fuses ? await finerKernels(stream, first) : [])];
  const statistics = kernels.map(() => new Float64Array(permutations + 1));

  const most = clamp(Math.floor(MOST_SIGNS / (n + m)), LEAST_SPLITS, 4096);
  const room = stream.empty(n + m, Math.min(most, permutations + 1));
  for (let done = 0; done <= permutations; done += most) {
    const signs = room.view(n + m, Math.min(most, permutations + 1 - done));
    await drawSigns(stream, random, signs, n, done === 0 ? order : undefined);
    for (const [k, kernel] of kernels.entries())
      statistics[k].set(await squaredMmds(stream, [{ ...first, kernel }, ...others], signs), done);
  }
  const scoreOf = fused(statistics, tie);
  const observed = scoreOf(0);
  let asLarge = 0;
  await stream.forEach(
    permutations + 1,
    32,
    (split) => (asLarge += Number(scoreOf(split) >= observed)),
  );
  return {
    mmd: Math.sqrt(Math.max(comparison.height * statistics[0][0], 0)),
    pValue: asLarge / (permutations + 1),
  };
}
