import { clamp } from '../../data/arithmetic';
import { simplexSearch } from '../../math/optimize/simplex';
import type { Link } from './process/posterior';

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

// The log loss of any link at some rows. As in Platt's method, each truth is doubted by one part in
// n + 2, so that rows with no mistakes do not lead to certainty.
function logLossOf(
  scores: Float64Array,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
  pause: () => Promise<void>,
): (link: Link) => Promise<number> {
  const classes = scores.length / codes.length;
  const doubt = 1 / (codes.length + 2);
  const logs = scores.map((score) => logOfFloored(score, SOFTNESS));
  const odds = new Float64Array(classes);
  const lossAt = ({ sharpness, power, offsets }: Link, row: number) => {
    let top = -Infinity;
    let mean = 0;
    for (let c = 0, at = row * classes; c < classes; c++, at++) {
      odds[c] = offsets[c] + sharpness * scores[at] + power * logs[at];
      if (odds[c] > top) top = odds[c];
      mean += odds[c] / classes;
    }
    let sum = 0;
    for (let c = 0; c < classes; c++)
      if (odds[c] > top - NEGLIGIBLE) sum += Math.exp(odds[c] - top);
    return top + Math.log(sum) - (1 - doubt) * odds[codes[row]] - doubt * mean;
  };
  const run = Math.ceil(2 ** 14 / classes);
  return async (link) => {
    let total = 0;
    for (let row = 0; row < codes.length; row++) {
      if (row % run === 0) await pause();
      total += weights[row] * lossAt(link, row);
    }
    return total;
  };
}

/**
 * The link that makes the true classes likeliest, and its log loss, given scores that were made without knowing them.
 * Where classes overlap, scores are nearly probabilities already, and a power of 1 keeps them; where
 * they do not, sharpness takes over. Between two classes, the link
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
  const lossOf = logLossOf(scores, codes, weights, pause);
  const cost = (x: number[]) => lossOf(linkAt(x));
  const uneven = Math.max(...offsets) - Math.min(...offsets) > UNEVEN;
  const start = uneven ? [2, 0.5, 0.5] : [2, 0.5];
  const { x, value } = await simplexSearch(cost, start, 0.5, 3e-2);
  return { link: linkAt(x), prior: priorAt(x), loss: value };
}

/** The link that makes the true classes likeliest by a temperature alone, for scores that are logits. */
export async function fitTemperature(
  scores: Float64Array,
  codes: ArrayLike<number>,
  weights: ArrayLike<number>,
  pause: () => Promise<void>,
): Promise<Link> {
  const offsets = new Array<number>(scores.length / codes.length).fill(0);
  const linkAt = ([x]: number[]) => ({
    sharpness: Math.exp(clamp(x, -5, 5)),
    power: 0,
    softness: 0,
    offsets,
  });
  const lossOf = logLossOf(scores, codes, weights, pause);
  const cost = (x: number[]) => lossOf(linkAt(x));
  return linkAt((await simplexSearch(cost, [0], 0.5, 3e-2)).x);
}
