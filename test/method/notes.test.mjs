import test from 'ava';
import { compress, load, mmd } from 'bilateral-compression';
import { close, clusters, mean, normalRows, range } from '../support/numbers.mjs';
import { product, tableOf } from '../support/tables.mjs';

test('randomRows is the MMD of random rows with all their columns, whatever the autoencoder', async (t) => {
  const points = normalRows(1, 1000, 6);
  const small = await compress(points, { size: 25, dimensions: 1, scaling: 'none' });
  const { kernel } = small.settings;
  const samples = range(40).map((i) => mmd(points, points.slice(25 * i, 25 * (i + 1)), { kernel }));
  const { random, randomRows } = await small.evaluate(points);
  close(t, randomRows.dmmd, mean(await Promise.all(samples)), 0.12);
  t.true(random.dmmd > 2 * randomRows.dmmd);
});

test('a note says when a model learns less from the set than from random rows, and is saved', async (t) => {
  const options = { size: 150, dimensions: 2, autoencoder: { supervised: false } };
  const small = await compress(tableOf(1, 1500, 'targets', product(8)), options);
  t.regex(small.notes.join(), /a model learns less from the set than from 150 random rows.*try /);
  t.deepEqual((await load(await small.toBytes())).notes, small.notes);
});

test('real rows from too narrow a space are said to be chosen in it', async (t) => {
  const { notes } = await compress(normalRows(1, 1000, 6), {
    size: 100,
    dimensions: 1,
    method: 'herding',
  });
  t.regex(notes.join(), /^the rows were chosen in a latent space that is too narrow/);
});

test('a good set has no notes', async (t) => {
  const { points, labels, targets } = clusters(1, 1500, 9);
  for (const data of [points, { points, labels }, { points, targets }])
    t.deepEqual((await compress(data, { size: 30 })).notes, []);
});
