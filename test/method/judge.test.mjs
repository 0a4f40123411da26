import test from 'ava';
import { Judge } from '../../dist/method/validate/judge.js';
import { splitRows } from '../../dist/method/validate/split.js';
import { Random } from '../../dist/math/random.js';
import { range } from '../support/numbers.mjs';

const judge = new Judge(range(100).map(() => 2));

test('a gain counts if it is above the standard error of the paired differences', (t) => {
  // The differences are ±1 about the gain, so their standard error is 0.1.
  const base = range(100).map((i) => 50 + i);
  const better = (gain) => base.map((loss, i) => loss - gain + (i % 2 ? 1 : -1));
  t.false(judge.beats(better(0.09), base));
  t.true(judge.beats(better(0.11), base));
  t.false(judge.beats(better(0.19), base, 2));
});

test('the simplest candidate that the best does not beat is chosen, and never a broken one', (t) => {
  const at = (level, swing = 0) => ({
    losses: range(100).map((i) => level + (i % 2 ? swing : -swing)),
  });
  const candidates = [at(NaN), at(2), at(1.05, 1), at(1)];
  t.is(judge.choose(candidates), candidates[2]);
});

test('rows count by their weights', (t) => {
  const uneven = new Judge([3, 1, 0]);
  t.is(uneven.mean([1, 5, 9]), 2);
  t.deepEqual(uneven.quantiles([1, 5, 9], [0.7, 0.8]), [1, 5]);
  t.is(uneven.without(Uint32Array.of(0)).mean([1, 5, 9]), 5);
});

test('a split parts the rows, and leaves every class something to learn from', (t) => {
  const bounds = Uint32Array.of(0, 1, 3, 83, 84);
  for (const seed of range(30)) {
    const { train, test: held } = splitRows(
      new Random(seed, 'test'),
      bounds,
      range(84).map(() => 1),
    );
    t.deepEqual(
      [...train, ...held].sort((a, b) => a - b),
      range(84),
    );
    t.true(held.length >= 10 && held.length <= 11);
    for (const c of range(4)) t.true(train.some((row) => row >= bounds[c] && row < bounds[c + 1]));
  }
});
