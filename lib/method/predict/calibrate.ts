import { clamp, sumOf } from '../../math/arithmetic';
import { simplexSearch } from '../../math/optimize/simplex';

/** Turns a row of class scores, in place, into probabilities in proportion to exp(sharpness score). */
export function softmax(scores: Float64Array, sharpness: number): Float64Array {
  let [top, total] = [-Infinity, 0];
  for (const score of scores) top = Math.max(top, score);
  for (let c = 0; c < scores.length; c++)
    total += scores[c] = Math.exp(sharpness * (scores[c] - top));
  for (let c = 0; c < scores.length; c++) scores[c] /= total;
  return scores;
}

/**
 * The sharpness that makes the true classes likeliest, given scores that were made without knowing
 * them. As in Platt's method, each truth is doubted by one part in n + 2, so that a set with no
 * mistakes does not lead to certainty.
 */
export async function fitSharpness(
  scores: Float64Array,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
  pause: () => Promise<void>,
): Promise<number> {
  const classes = scores.length / codes.length;
  const doubt = 1 / (codes.length + 2);
  const sharpnessAt = ([x]: number[]) => Math.exp(clamp(x, -2, 6));
  const cost = async (x: number[]) => {
    let total = 0;
    for (let i = 0; i < codes.length; i++) {
      const logs = softmax(scores.slice(i * classes, (i + 1) * classes), sharpnessAt(x)).map((p) =>
        Math.log(p + 1e-300),
      );
      total -= weights[i] * ((1 - doubt) * logs[codes[i]] + (doubt * sumOf(logs)) / classes);
      if (i % 64 === 0) await pause();
    }
    return total;
  };
  return sharpnessAt((await simplexSearch(cost, { x: [2], value: await cost([2]) }, 0.5, 1e-2)).x);
}

/**
 * The noise and each output's amplitude that make some errors likeliest, if their variance is
 * amplitude (1 - explained + noise). Given the noise, the best amplitude is a weighted mean.
 */
export async function fitVariance(
  errors: Float64Array,
  explained: ArrayLike<number>,
  weights: Float64Array,
  pause: () => Promise<void>,
): Promise<{ noise: number; amplitudes: number[] }> {
  const outputs = errors.length / weights.length;
  const fitAt = ([x]: number[]) => {
    const noise = Math.exp(clamp(x, -12, 7));
    const shapes = weights.map((_, i) => Math.max(1 - explained[i], 0) + noise);
    const amplitudes = new Array<number>(outputs).fill(0);
    for (let at = 0; at < errors.length; at++) {
      const row = Math.floor(at / outputs);
      amplitudes[at % outputs] += (weights[row] * errors[at] ** 2) / shapes[row];
    }
    const logShape = shapes.reduce((sum, shape, i) => sum + weights[i] * Math.log(shape), 0);
    return {
      noise,
      amplitudes,
      cost: amplitudes.reduce((sum, a) => (a > 0 ? sum + Math.log(a) + logShape : sum), 0),
    };
  };
  const cost = async (x: number[]) => {
    await pause();
    return fitAt(x).cost;
  };
  return fitAt((await simplexSearch(cost, { x: [-3], value: await cost([-3]) }, 1, 1e-2)).x);
}
