import { clamp, sumOf } from '../../math/arithmetic';
import { simplexSearch } from '../../math/optimize/simplex';
import type { Link } from './posterior';

/** Turns a row of class scores, in place, into probabilities. */
export function applyLink(
  scores: Float64Array,
  { sharpness, power, softness, offsets }: Link,
): Float64Array {
  let [top, total] = [-Infinity, 0];
  for (let c = 0; c < scores.length; c++) {
    const s = scores[c];
    const floored = (s + Math.sqrt(s * s + softness * softness)) / 2;
    scores[c] = offsets[c] + sharpness * s + power * Math.log(floored + 1e-300);
    top = Math.max(top, scores[c]);
  }
  for (let c = 0; c < scores.length; c++) total += scores[c] = Math.exp(scores[c] - top);
  for (let c = 0; c < scores.length; c++) scores[c] /= total;
  return scores;
}

/** The width over which a fitted link rounds its floor. */
export const SOFTNESS = 0.02;

/**
 * The link that makes the true classes likeliest, given scores that were made without knowing them.
 * Where classes overlap, scores are nearly probabilities already, and a power of 1 keeps them; where
 * they do not, sharpness takes over. As in Platt's method, each truth is doubted by one part in n + 2,
 * so that a set with no mistakes does not lead to certainty. Between two classes, the link
 * keeps at least `least` times the slope of a power of 1.
 */
export async function fitLink(
  scores: Float64Array,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
  pause: () => Promise<void>,
  { least = 0, offsets = new Array<number>(scores.length / codes.length).fill(0) } = {},
): Promise<Link> {
  const classes = scores.length / codes.length;
  const doubt = 1 / (codes.length + 2);

  const linkAt = ([a, b]: number[]): Link => {
    const sharpness = clamp(a * a, 0.01, 400);
    return {
      sharpness,
      power: clamp(b * b, least - sharpness / 2, 4),
      softness: SOFTNESS,
      offsets,
    };
  };
  const row = new Float64Array(classes);
  const cost = async (x: number[]) => {
    const link = linkAt(x);
    let total = 0;
    for (let i = 0; i < codes.length; i++) {
      row.set(scores.subarray(i * classes, (i + 1) * classes));
      const logs = applyLink(row, link).map((p) => Math.log(p + 1e-300));
      total -= weights[i] * ((1 - doubt) * logs[codes[i]] + (doubt * sumOf(logs)) / classes);
      if (i % 64 === 0) await pause();
    }
    return total;
  };
  const start = [2, 0.5];
  return linkAt((await simplexSearch(cost, { x: start, value: await cost(start) }, 0.5, 3e-2)).x);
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
