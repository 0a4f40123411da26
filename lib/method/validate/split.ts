import { pick } from '../../data/indices';
import { othersThan } from '../../math/draw';
import type { Random } from '../../math/random';
import { Judge } from './judge';

/** Rows to learn from, and others to judge by. Both ascend. */
export interface Split {
  train: Uint32Array;
  test: Uint32Array;
  judge: Judge;
}

/** What share of the rows to hold out, up to so many. */
export interface Holding {
  share: number;
  most: number;
}

/**
 * Holds out a like share of each class, whose rows lie within `bounds`, but never the whole of one.
 * If that leaves nothing to judge by, every row serves on both sides.
 */
export function splitRows(
  random: Random,
  bounds: Uint32Array,
  weights: ArrayLike<number>,
  holding: Holding = { share: 1 / 8, most: 3000 },
): Split {
  const rows = bounds[bounds.length - 1];
  const share = Math.min(holding.share, holding.most / rows);
  const held: number[] = [];
  for (let c = 1, due = random.uniform(); c < bounds.length; c++) {
    const size = bounds[c] - bounds[c - 1];
    due += share * size;
    const count = Math.max(Math.min(Math.floor(due), size - 1), 0);
    for (const row of random.subset(size, count)) held.push(bounds[c - 1] + row);
    due -= count;
  }
  const train = othersThan(Uint32Array.from(held), rows);
  const test = held.length > 0 ? Uint32Array.from(held) : train;
  return { train, test, judge: new Judge(pick(weights, test, Float64Array)) };
}
