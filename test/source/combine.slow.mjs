import { readFile } from 'node:fs/promises';
import test from 'ava';
import {
  compress,
  fitAutoencoder,
  fitPredictor,
  load,
  loadAutoencoder,
  merge,
} from 'bilateral-compression';
import { close, clusters, mapCells, mean, normalRows, range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const { points, labels, targets } = clusters(1, 4040, 4);
const autoencoder = await fitAutoencoder(points, { dimensions: 3 });
const options = { size: 24, autoencoder };

const old = await compress({ points: points.slice(0, 900), labels: labels.slice(0, 900) }, options);

const partsOf = (data, count) =>
  range(count).map((i) =>
    Object.fromEntries(
      Object.entries(data).map(([key, list]) => [
        key,
        list.slice((i * list.length) / count, ((i + 1) * list.length) / count),
      ]),
    ),
  );
const shareOf = (small, label) => sum(small.weights.filter((_, i) => small.labels[i] === label));

async function isNearFresh(t, small, data) {
  const fresh = await compress(data, { ...small.settings, autoencoder });
  const [own, best] = await Promise.all([small, fresh].map((set) => set.evaluate(data)));
  t.true(own.emmd < 1.5 * best.emmd, `${own.emmd} against ${best.emmd}`);
  t.true(own.dmmd < own.randomRows.dmmd);
}

// Sorted, so that each batch is unlike all before it.
const order = range(points.length).sort((a, b) => points[a][0] - points[b][0]);
for (const [name, data] of Object.entries({
  labels: { points, labels },
  targets: { points, targets },
  'rows that keep moving': { points: order.map((row) => points[row]) },
})) {
  test(`with ${name}, a set that is updated 100 times, or merged from 30, is nearly as faithful as a fresh one`, async (t) => {
    const { settings } = await compress(data, options);
    const [first, ...later] = partsOf(data, 101);
    let small = await compress(first, { ...settings, autoencoder });
    for (const part of later) small = await small.update(part);
    await isNearFresh(t, small, data);
    const sets = await Promise.all(
      partsOf(data, 30).map((part) => compress(part, { ...settings, autoencoder })),
    );
    await isNearFresh(t, await merge(sets), data);
  });
}

const yews = {
  points: mapCells(normalRows(2, 100, 4), (x) => x + 8),
  labels: Array(100).fill('yew'),
};

test('a new class is kept with its share, and the old set is unchanged', async (t) => {
  const before = await old.toBytes();
  const next = await old.update(yews);
  close(t, [shareOf(next, 'yew'), shareOf(next, 'ash')], [0.1, 0.45]);
  t.deepEqual((await (await fitPredictor(next)).predict(yews.points.slice(0, 2))).labels, [
    'yew',
    'yew',
  ]);
  t.deepEqual(await old.toBytes(), before);
  close(t, shareOf(await old.update({ ...yews, weights: Array(100).fill(3) }), 'yew'), 0.25);
});

test('a share forgets, and later rows count as those did', async (t) => {
  const half = await old.update(yews, { share: 0.5 });
  close(t, shareOf(half, 'yew'), 0.5);
  close(t, shareOf(await half.update(yews), 'yew'), 2 / 3);
  t.deepEqual(new Set((await old.update(yews, { share: 1 })).labels), new Set(['yew']));
});

test('a set grows if it has fewer points than classes', async (t) => {
  const three = await compress({ points, labels }, { ...options, size: 3 });
  t.deepEqual((await three.update(yews)).labels, ['ash', 'birch', 'cedar', 'yew']);
});

test('a saved set updates as it would have, unlabelled rows and all', async (t) => {
  for (const responses of [{ labels }, { targets }]) {
    const [a, b, c] = partsOf({ points, ...responses }, 40);
    const [[key, given]] = Object.entries(b).slice(1);
    const once = await (await compress(a, options)).update({ ...b, [key]: given.with(0, null) });
    const loaded = await load(await once.toBytes());
    t.deepEqual(await (await loaded.update(c)).toBytes(), await (await once.update(c)).toBytes());
  }
});

test('sets from other processes merge by their rows, or by given shares', async (t) => {
  const shared = await loadAutoencoder(await autoencoder.toBytes());
  const other = await load(
    await (await compress(yews, { size: 10, autoencoder: shared })).toBytes(),
  );
  const all = await merge([old, other]);
  t.is(all.settings.size, 24);
  close(t, shareOf(all, 'yew'), 0.1);
  const even = await merge([old, other], { shares: [2, 2], size: 12 });
  close(t, [even.weights.length, shareOf(even, 'yew')], [12, 0.5]);
});

test('a set of records takes more records', async (t) => {
  const records = points
    .slice(0, 600)
    .map(([x, y], i) => ({ x, y, plan: i % 2 ? 'free' : 'pro', kind: labels[i] }));
  const small = await compress({ records: records.slice(0, 300), label: 'kind' }, { size: 12 });
  const next = await small.update(records.slice(300).map((record) => ({ ...record, kind: 'yew' })));
  close(t, mean((await next.toRecords()).map(({ kind }) => kind === 'yew')), 0.5, 0.2);
});

test('a set from a file of version 1 needs its share', async (t) => {
  const early = await load(
    await readFile(new URL('../fixtures/format-1/labelled.bdc', import.meta.url)),
  );
  const rows = { points: normalRows(1, 20, 3), labels: Array(20).fill('yew') };
  await refuses(t, early.update(rows), 'ARGUMENT', /how many rows it stands for.*share/);
  await refuses(t, merge([early, early]), 'ARGUMENT', /sets\[0\].*give shares/);
  close(t, shareOf(await early.update(rows, { share: 0.25 }), 'yew'), 0.25);
});

test('what cannot be joined is refused', async (t) => {
  await refuses(t, old.update(points), 'DATA', /has labels, but rows has neither/);
  await refuses(
    t,
    old.update({ ...yews, points: yews.points.with(7, [0, NaN, 0, 0]) }),
    'DATA',
    /row 7, column 1/,
  );
  await refuses(t, old.update(yews, { share: 0 }), 'ARGUMENT', /share must be/);
  await refuses(t, merge([]), 'ARGUMENT', /at least one set/);
  await refuses(
    t,
    merge([old, await compress(yews, { size: 5 })]),
    'ARGUMENT',
    /sets\[1\] has another autoencoder/,
  );
  await refuses(t, merge([old, await compress(points, options)]), 'DATA', /sets\[1\] has neither/);
  await refuses(t, merge([old, old], { shares: [1] }), 'ARGUMENT', /shares must be an array of 2/);
});

test('a batch may be wholly unlabelled, and the set may change its size', async (t) => {
  const next = await old.update(
    { points: points.slice(900, 1200), labels: Array(300).fill(null) },
    { size: 30 },
  );
  t.deepEqual([next.labels.length, new Set(next.labels).size], [30, 3]);
  close(t, shareOf(next, 'ash'), 0.5, 0.05);
});
