import { clamp, sumOf } from '../../../data/arithmetic';
import type { Stream } from '../../../device/stream';
import type { Tensor } from '../../../device/tensor';
import { medianLengthscale } from '../../../math/kernel/median';
import { widen } from '../../../math/matrices';
import { simplexSearch, type Vertex } from '../../../math/optimize/simplex';
import { Random } from '../../../math/random';
import { Smallest } from '../../../math/ranks';
import { type Hyperparameters, LEAST_NOISE, whitenerOf } from './covariance';

/** The outputs of classes share an amplitude; targets have one each. */
interface Observations {
  points: Tensor;
  /** Centred, in float64. */
  outputs: Tensor;
  shareAmplitude: boolean;
}

/**
 * Where rows are equal, each class's points gather a hair's breadth from the others', and that gap must
 * not pass for a boundary. So a labelled point's place is doubted by `JITTER` median lengthscales, which
 * sets a floor to the noise, and the kernel is no narrower than the default set's finest.
 * Overlapping classes' points also interleave, which looks like pure noise, so the noise may not exceed
 * the signal's variation among them.
 */
const [JITTER, NARROWEST] = [1 / 20, 1 / 8];

/** A grid of the hyperparameters' logarithms, and how closely to find their best from there. */
export interface SearchGrid {
  lengths: readonly number[];
  noises: readonly number[];
  tolerance: number;
}

/** For a result. */
export const FINE: SearchGrid = {
  lengths: [-3, -2, -1, 0, 1, 2],
  noises: [0, -1.5, -4.5, -7.5, -10.5],
  tolerance: 3e-3,
};

/** For a trial. */
export const ROUGH: SearchGrid = {
  lengths: [-2, -0.5, 1.5],
  noises: [-1.5, -4.5, -7.5],
  tolerance: 0.4,
};

// The best amplitude is yᵀK⁻¹y / m, which leaves m log(amplitude) + log |K| of each output's
// -2 log likelihood.
async function assess(
  stream: Stream,
  { points, outputs, shareAmplitude }: Observations,
  hyper: Hyperparameters,
) {
  const { rows, columns } = outputs;
  const diagonal = new Float64Array(rows);
  const whitened = new Float64Array(outputs.size);
  const finite = await stream.scope(() => {
    const whitener = whitenerOf(stream, points, hyper);
    return Promise.all([
      stream.readInto(whitener.diagonal(), diagonal),
      stream.readInto(stream.gemm(whitener.matrix, outputs), whitened),
    ]);
  });
  const squares = new Float64Array(columns);
  for (let i = 0; i < whitened.length; i++) squares[i % columns] += whitened[i] ** 2 / rows;
  const pooled = sumOf(squares) / columns;
  const amplitudes = Array.from(squares, (amplitude) => (shareAmplitude ? pooled : amplitude));
  const logDeterminant = diagonal.reduce((sum, x) => sum - 2 * Math.log(x), 0);
  const cost = amplitudes.reduce(
    (sum, a) => (a > 0 ? sum + rows * Math.log(a) + logDeterminant : sum),
    0,
  );
  return finite.every(Boolean) ? cost : Infinity;
}

/** Each guess costs the cube of the points, so a larger set is judged by so many. */
const MOST_POINTS = 600;

/** The points that are taken with their nearest neighbours come in groups of so many. */
const GROUP = 20;

// Scattered points show how far the kernel reaches, and groups of neighbours show its finest detail and the noise.
async function someOf(stream: Stream, all: Observations): Promise<Observations> {
  const { points, outputs } = all;
  if (points.rows <= MOST_POINTS) return all;
  const random = new Random(0, 'evidence');
  const centres = random.subset(points.rows, MOST_POINTS / 2 / GROUP);
  const distances = await stream.download(
    stream.gram({ type: 'distance' }, stream.gather(points, centres), points),
  );
  const chosen = new Set<number>();
  await stream.forEach(centres.length, points.rows, (centre) => {
    const nearest = new Smallest(GROUP);
    for (let row = 0; row < points.rows; row++)
      nearest.offer(distances[centre * points.rows + row], row);
    for (const row of nearest.items) chosen.add(row);
  });
  while (chosen.size < MOST_POINTS) chosen.add(random.below(points.rows));
  const rows = new Uint32Array(chosen).sort();
  return {
    ...all,
    points: stream.gather(points, rows),
    outputs: widen(stream, stream.gather(stream.copy(outputs), rows)),
  };
}

/**
 * Maximises the marginal likelihood: on a coarse grid, since it may have several peaks, then finely. The
 * lengthscale is at least `narrowest` times the median one.
 */
export async function maximiseEvidence(
  stream: Stream,
  all: Observations,
  { lengths, noises, tolerance }: SearchGrid,
  narrowest = all.shareAmplitude ? NARROWEST : 1e-3,
): Promise<Hyperparameters> {
  const observations = await someOf(stream, all);
  const median = await medianLengthscale(stream, [observations.points]);

  const hyperAt = ([length, noise]: number[]) => {
    const relative = clamp(Math.exp(length), narrowest, 1e2);
    const [least, most] = observations.shareAmplitude
      ? [Math.max(LEAST_NOISE, (JITTER / relative) ** 2), Math.min(relative ** -2, 1)]
      : [LEAST_NOISE, 1e3];
    return { lengthscale: median * relative, noise: clamp(Math.exp(noise), least, most) };
  };
  // The bounds send many guesses to the same place, which is assessed only once.
  const assessed = new Map<string, Promise<number>>();
  const cost = (x: number[]) => {
    const hyper = hyperAt(x);
    const key = `${hyper.lengthscale} ${hyper.noise}`;
    const known = assessed.get(key) ?? assess(stream, observations, hyper);
    assessed.set(key, known);
    return known;
  };

  // A row of the grid is queued at once, so that the device need not wait for the host.
  let best: Vertex = { x: [0, 0], value: Infinity };
  for (const length of lengths) {
    const row = noises.map((noise) => [Math.max(length, Math.log(narrowest)), noise]);
    for (const [i, value] of (await Promise.all(row.map(cost))).entries())
      if (value < best.value) best = { x: row[i], value };
  }
  return hyperAt((await simplexSearch(cost, best.x, 0.7, tolerance)).x);
}
