import test from 'ava';
import { compress } from 'bilateral-compression';
import { normalRows, range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const points = normalRows(1, 20, 12).map((row) => row.map((x) => (x > 0.5 ? x : 0)));
const labels = range(20).map((i) => i % 3);
const keep = (data) =>
  compress(data, { autoencoder: 'none', scaling: 'none', method: 'random', size: 20 });
const expected = await keep({ points, labels });

const entries = points.map((row) => [...row.entries()].filter(([, x]) => x !== 0));
const sparse = {
  indptr: range(21).map((row) => entries.slice(0, row).flat().length),
  indices: Int32Array.from(entries.flat(), ([j]) => j),
  data: Float64Array.from(entries.flat(), ([, x]) => x),
  shape: [20, 12],
};

test('a tensor of any rank and a sparse matrix are their rows', async (t) => {
  for (const given of [{ data: Float64Array.from(points.flat()), dims: [20, 2, 3, 2] }, sparse])
    t.deepEqual(await keep({ points: given, labels }), expected);
});

test('labels may be a tensor or BigInts', async (t) => {
  const big = BigInt64Array.from(labels, BigInt);
  for (const given of [
    big,
    { data: big, dims: [20, 1] },
    { dataSync: () => Int32Array.from(labels), shape: [20] },
  ])
    t.deepEqual(await keep({ points, labels: given }), expected);
});

test('a sparse matrix whose parts disagree is refused', async (t) => {
  await refuses(t, keep({ ...sparse, shape: [19, 12] }), 'ARGUMENT', /indptr.length must be 20/);
  await refuses(
    t,
    keep({ ...sparse, shape: [20, 5] }),
    'ARGUMENT',
    /indices\[\d+\] must be a whole number from 0 to 4/,
  );
  await refuses(
    t,
    keep({ ...sparse, indptr: sparse.indptr.with(3, -1) }),
    'ARGUMENT',
    /indptr\[3\]/,
  );
  await refuses(t, keep({ ...sparse, shape: [20, 1e12] }), 'MEMORY', /budget/);
});
