import { othersThan } from '../../math/draw';
import type { Random } from '../../math/random';
import { Judge } from './judge';

/** Rows to learn from, and others to judge by. Both ascend. */
export interface Split {
  train: Uint32Array;
  test: Uint32Array;
  judge: Judge;
}

/**
 * Holds out a `share` of each class, whose rows lie within `bounds`, up to its equal part of `most` and
 * never the whole of it. If that leaves nothing to judge by, every row serves on both sides.
 */
export function splitRows(
  random: Random,
  bounds: Uint32Array,
  weights: ArrayLike<number>,
  { share, most } = { share: 1 / 8, most: 3000 },
): Split {
  const [held, masses]: number[][] = [[], []];
  for (let c = 1, due = random.uniform(); c < bounds.length; c++) {
    const size = bounds[c] - bounds[c - 1];
    const wanted = Math.min(share * size, most / (bounds.length - 1));
    const count = Math.max(Math.min(Math.floor((due += wanted)), size - 1), 0);
    for (const row of random.subset(size, count)) {
      held.push(bounds[c - 1] + row);
      masses.push((weights[bounds[c - 1] + row] * size) / wanted);
    }
    due -= count;
  }
  const train = othersThan(Uint32Array.from(held), bounds[bounds.length - 1]);
  if (held.length === 0) return { train, test: train, judge: new Judge(weights) };
  return { train, test: Uint32Array.from(held), judge: new Judge(masses) };
}
