import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { clamp, sumOf } from '../../math/arithmetic';
import { medianLengthscale } from '../../math/kernel/median';
import { simplexSearch, type Vertex } from '../../math/optimize/simplex';
import { type Hyperparameters, LEAST_NOISE, whitenerOf } from './covariance';

/** The hyperparameters with the highest marginal likelihood, and each output's signal variance. */
export interface Fit extends Hyperparameters {
  amplitudes: number[];
}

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

/** How closely to find the logarithms of the hyperparameters: for a result, and for a start or a trial. */
export const [FINE, ROUGH] = [3e-3, 0.2];

// The best amplitude is yᵀK⁻¹y / m, which leaves m log(amplitude) + log |K| of each output's
// -2 log likelihood.
async function assess(
  stream: Stream,
  { points, outputs, shareAmplitude }: Observations,
  hyper: Hyperparameters,
) {
  const { rows, columns } = outputs;
  const [diagonal, whitened] = [new Float64Array(rows), new Float64Array(outputs.size)];
  const finite = await stream.scope(() => {
    const whitener = whitenerOf(stream, points, hyper);
    return Promise.all([
      stream.readInto(whitener.diagonal(), diagonal),
      stream.readInto(stream.gemm(whitener.matrix, outputs), whitened),
    ]);
  });
  const own = new Float64Array(columns);
  for (let i = 0; i < whitened.length; i++) own[i % columns] += whitened[i] ** 2 / rows;
  const pooled = sumOf(own) / columns;
  const amplitudes = Array.from(own, (amplitude) => (shareAmplitude ? pooled : amplitude));
  const logDeterminant = diagonal.reduce((sum, x) => sum - 2 * Math.log(x), 0);
  const cost = amplitudes.reduce(
    (sum, a) => (a > 0 ? sum + rows * Math.log(a) + logDeterminant : sum),
    0,
  );
  return { amplitudes, cost: finite.every(Boolean) ? cost : Infinity };
}

/** The likeliest amplitudes, given the other hyperparameters. */
export async function withAmplitudes(
  stream: Stream,
  observations: Observations,
  { lengthscale, noise }: Hyperparameters,
): Promise<Fit> {
  return {
    lengthscale,
    noise,
    amplitudes: (await assess(stream, observations, { lengthscale, noise })).amplitudes,
  };
}

/**
 * Maximises the marginal likelihood: on a coarse grid, since it may have several peaks, then finely. The
 * lengthscale is at least `narrowest` times the median one.
 */
export async function maximiseEvidence(
  stream: Stream,
  observations: Observations,
  tolerance: number,
  narrowest = observations.shareAmplitude ? NARROWEST : 1e-3,
): Promise<Fit> {
  const median = await medianLengthscale(stream, [observations.points]);

  const hyperAt = ([length, noise]: number[]) => {
    const relative = clamp(Math.exp(length), narrowest, 1e2);
    const [least, most] = observations.shareAmplitude
      ? [Math.max(LEAST_NOISE, (JITTER / relative) ** 2), Math.min(relative ** -2, 1)]
      : [LEAST_NOISE, 1e3];
    return { lengthscale: median * relative, noise: clamp(Math.exp(noise), least, most) };
  };
  const cost = async (x: number[]) => (await assess(stream, observations, hyperAt(x))).cost;

  let best: Vertex = { x: [0, 0], value: await cost([0, 0]) };
  for (const length of [-3, -2, -1, 0, 1, 2].filter((own) => Math.exp(own + 1) > narrowest)) {
    for (const noise of [-1.5, -4.5, -7.5, -10.5]) {
      const value = await cost([length, noise]);
      if (value < best.value) best = { x: [length, noise], value };
    }
  }
  return withAmplitudes(
    stream,
    observations,
    hyperAt((await simplexSearch(cost, best, 0.7, tolerance)).x),
  );
}
