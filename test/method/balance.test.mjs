import test from 'ava';
import { compress } from 'bilateral-compression';
import { close, normalRows, range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const points = normalRows(1, 2500, 2);
const labels = range(2500).map((i) => (i < 25 ? 'rare' : i < 425 ? 'some' : 'most'));
const CLASSES = ['rare', 'some', 'most'];

async function sharingOf(options) {
  const small = await compress(
    { points, labels },
    { autoencoder: 'none', method: 'random', ...options },
  );
  const weights = CLASSES.map((label) => small.weights.filter((_, i) => small.labels[i] === label));
  return { counts: weights.map(({ length }) => length), shares: weights.map(sum) };
}

test("a class's points go as its mass^(1 - balance), and its weight stays its share", async (t) => {
  // The masses are as 1 : 16 : 83, and their roots as 1 : 4 : 9.1.
  const expected = [
    [1, [20, 20, 20]],
    [0.5, [5, 17, 38]],
  ];
  for (const [balance, counts] of expected) {
    const sharing = await sharingOf({ size: 60, balance });
    t.deepEqual(sharing.counts, counts);
    close(t, sharing.shares, [0.01, 0.16, 0.83]);
  }
});

test('by default a rare class gets ten points, if the size leaves room', async (t) => {
  t.is((await sharingOf({ size: 200 })).counts[0], 10);
  t.is((await sharingOf({ size: 12 })).counts[0], 1);
  t.is((await sharingOf({ size: 200, preset: 'paper' })).counts[0], 2);
});

test('a class gets no more points than it has rows', async (t) => {
  t.is((await sharingOf({ size: 300, balance: 1 })).counts[0], 25);
});

test('balance is refused out of range, and without labels', async (t) => {
  await refuses(t, compress({ points, labels }, { balance: 2 }), 'ARGUMENT', /from 0 to 1/);
  await refuses(t, compress(points, { balance: 1 }), 'ARGUMENT', /needs data with labels/);
});
