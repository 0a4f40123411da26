import { clamp } from '../../math/arithmetic';
import { simplexSearch } from '../../math/optimize/simplex';
import type { Link } from './posterior';

function logOfFloored(score: number, softness: number): number {
  return Math.log((score + Math.sqrt(score * score + softness * softness)) / 2 + 1e-300);
}

/** Turns a row of class scores, in place, into probabilities. */
export function applyLink(
  scores: Float64Array,
  { sharpness, power, softness, offsets }: Link,
): Float64Array {
  let [top, total] = [-Infinity, 0];
  for (let c = 0; c < scores.length; c++) {
    scores[c] = offsets[c] + sharpness * scores[c] + power * logOfFloored(scores[c], softness);
    top = Math.max(top, scores[c]);
  }
  for (let c = 0; c < scores.length; c++) total += scores[c] = Math.exp(scores[c] - top);
  for (let c = 0; c < scores.length; c++) scores[c] /= total;
  return scores;
}

/** A class whose log odds are this far below the best one's adds nothing to a likelihood. */
const NEGLIGIBLE = 12;

/** Offsets differ widely if they do by this much. */
const UNEVEN = 2;

/** The width over which a fitted link rounds its floor. */
export const SOFTNESS = 0.02;

/** Rows' scores, with the logarithms of those once floored, and their true classes, each in some `doubt`. */
interface Scored {
  scores: Float64Array;
  logs: Float64Array;
  codes: ArrayLike<number>;
  weights: ArrayLike<number>;
  doubt: number;
}

function crossEntropy(
  { sharpness, power, offsets }: Link,
  { scores, logs, codes, weights, doubt }: Scored,
  first: number,
  end: number,
): number {
  const classes = offsets.length;
  const odds = new Float64Array(classes);
  let total = 0;
  for (let i = first, at = first * classes; i < end; i++) {
    let top = -Infinity;
    let mean = 0;
    for (let c = 0; c < classes; c++, at++) {
      odds[c] = offsets[c] + sharpness * scores[at] + power * logs[at];
      if (odds[c] > top) top = odds[c];
      mean += odds[c] / classes;
    }
    let sum = 0;
    for (let c = 0; c < classes; c++)
      if (odds[c] > top - NEGLIGIBLE) sum += Math.exp(odds[c] - top);
    total += weights[i] * (top + Math.log(sum) - (1 - doubt) * odds[codes[i]] - doubt * mean);
  }
  return total;
}

/**
 * The link that makes the true classes likeliest, and its log loss, given scores that were made without knowing them.
 * Where classes overlap, scores are nearly probabilities already, and a power of 1 keeps them; where
 * they do not, sharpness takes over. As in Platt's method, each truth is doubted by one part in n + 2,
 * so that a set with no mistakes does not lead to certainty. Between two classes, the link
 * keeps at least `least` times the slope of a power of 1. Scores cannot fall far below 0, so they could
 * never outweigh a very rare class's offset. Where offsets differ widely, it finds what share of them to apply: the `prior`.
 */
export async function fitLink(
  scores: Float64Array,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
  pause: () => Promise<void>,
  { least = 0, offsets = new Array<number>(scores.length / codes.length).fill(0) } = {},
): Promise<{ link: Link; prior: number; loss: number }> {
  const classes = scores.length / codes.length;
  const doubt = 1 / (codes.length + 2);

  const priorAt = (x: number[]) => clamp(x.at(2) ?? 1, 0, 1);
  const linkAt = (x: number[]): Link => {
    const [a, b] = x;
    const sharpness = clamp(a * a, 0.01, 400);
    return {
      sharpness,
      power: clamp(b * b, least - sharpness / 2, 4),
      softness: SOFTNESS,
      offsets: offsets.map((offset) => priorAt(x) * offset),
    };
  };
  const logs = scores.map((score) => logOfFloored(score, SOFTNESS));
  const rows = { scores, logs, codes, weights, doubt };
  const run = Math.ceil(2 ** 14 / classes);
  const cost = async (x: number[]) => {
    const link = linkAt(x);
    let total = 0;
    for (let first = 0; first < codes.length; first += run) {
      await pause();
      total += crossEntropy(link, rows, first, Math.min(first + run, codes.length));
    }
    return total;
  };
  const uneven = Math.max(...offsets) - Math.min(...offsets) > UNEVEN;
  const start = uneven ? [2, 0.5, 0.5] : [2, 0.5];
  const { x, value } = await simplexSearch(cost, { x: start, value: await cost(start) }, 0.5, 3e-2);
  return { link: linkAt(x), prior: priorAt(x), loss: value };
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
