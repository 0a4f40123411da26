import { simplexSearch } from '../optimize/simplex';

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
  const sharpnessAt = ([x]: number[]) => Math.exp(Math.min(Math.max(x, -2), 6));
  const cost = async (x: number[]) => {
    let total = 0;
    for (let i = 0; i < codes.length; i++) {
      const logs = softmax(scores.slice(i * classes, (i + 1) * classes), sharpnessAt(x)).map((p) =>
        Math.log(p + 1e-300),
      );
      total -=
        weights[i] *
        ((1 - doubt) * logs[codes[i]] + (doubt * logs.reduce((a, b) => a + b)) / classes);
      if (i % 64 === 0) await pause();
    }
    return total;
  };
  return sharpnessAt((await simplexSearch(cost, { x: [2], value: await cost([2]) }, 0.5, 1e-2)).x);
}
