import test from 'ava';
import { mmd, mmdTest } from 'bilateral-compression';
import { close, mapCells, mean, normalRows, range, transpose } from '../support/numbers.mjs';
import { plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';

const kernel = { type: 'laplace', lengthscale: 2 };
const shifted = (rows, by) => mapCells(rows, (x, j) => (j === 0 ? x + by : x));

test('the p-value is the share of all splits whose MMD is as large', async (t) => {
  const rows = shifted(normalRows(1, 4, 2), 1.5).concat(normalRows(2, 5, 2));
  const mmdOf = (mask) => {
    const [a, b] = [1, 0].map((side) => ({
      points: rows.filter((_, i) => ((mask >> i) & 1) === side),
    }));
    return a.points.length === 4 ? [plainMmd({ kernel }, a, b)] : [];
  };
  const [[observed], all] = [mmdOf(0b1111), range(2 ** 9).flatMap(mmdOf)];
  const found = await mmdTest(rows.slice(0, 4), rows.slice(4), {
    kernel,
    scaling: 'none',
    permutations: 20_000,
  });
  close(t, found.mmd, observed);
  close(t, found.pValue, mean(all.map((value) => value >= observed - 1e-9)), 0.01, 1);
});

test('samples of one distribution give uniform p-values', async (t) => {
  const pValues = [];
  for (const seed of range(200))
    pValues.push(
      (
        await mmdTest(normalRows(seed, 15, 3), normalRows(seed + 999, 25, 3), {
          permutations: 99,
          seed,
        })
      ).pValue,
    );
  close(
    t,
    [0.1, 0.5].map((level) => mean(pValues.map((p) => p <= level))),
    [0.1, 0.5],
    0.07,
    1,
  );
});

test('over many tiles, with labels or targets, the MMD is that of mmd', async (t) => {
  const [a, b] = [normalRows(1, 900, 3), shifted(normalRows(2, 700, 3), 0.4)];
  const forms = [
    (points) => points,
    (points) => ({ points, labels: points.map(([, y]) => y > 0) }),
    (points) => ({ points, targets: points.map(([, y]) => 50 * y) }),
  ];
  for (const form of forms) {
    const found = await mmdTest(form(a), form(b), { permutations: 49 });
    close(t, found.mmd, await mmd(form(a), form(b), { scaling: 'auto' }), 1e-4);
    t.is(found.pValue, 1 / 50);
  }
});

test('a seed fixes the result, and equal rows show nothing', async (t) => {
  const [a, b] = [normalRows(1, 50, 2), normalRows(2, 50, 2)];
  t.deepEqual(await mmdTest(a, b, { seed: 4 }), await mmdTest(a, b, { seed: 4 }));
  t.is((await mmdTest(Array(300).fill([7, 7]), Array(200).fill([7, 7]))).pValue, 1);
  t.true((await mmdTest([[1]], [[2]])).pValue > 0.9);
});

test('scaling is by both samples together, so a column of small units is seen', async (t) => {
  const inUnits = (rows) => rows.map(([x, y]) => [1e-6 * x, 1e6 * y]);
  const [a, b] = [inUnits(normalRows(1, 150, 2)), inUnits(shifted(normalRows(2, 100, 2), 1))];
  const moments = transpose([...a, ...b]).map((all) => [
    mean(all),
    Math.sqrt(mean(all.map((x) => (x - mean(all)) ** 2))),
  ]);
  const [x, y] = [a, b].map((rows) => ({
    points: mapCells(rows, (cell, j) => (cell - moments[j][0]) / moments[j][1]),
  }));
  close(t, await mmd(a, b, { kernel, scaling: 'standard' }), plainMmd({ kernel }, x, y));
  t.true((await mmdTest(a, b)).pValue < 0.01);
  t.true((await mmdTest(a, b, { scaling: 'none' })).pValue > 0.05);
});

test('two tables are compared by their categories too', async (t) => {
  const table = (seed, every) =>
    normalRows(seed, 150, 1).map(([size], i) => ({ size, plan: i % every ? 'free' : 'pro' }));
  t.true((await mmdTest(table(1, 5), table(2, 2))).pValue < 0.01);
  t.true((await mmdTest(table(1, 5), table(2, 5))).pValue > 0.05);
});

test('weights, bad cells and bad options are refused', async (t) => {
  const rows = normalRows(1, 5, 2);
  await refuses(
    t,
    mmdTest({ points: rows, weights: [1, 2, 3, 4, 5] }, rows),
    'ARGUMENT',
    /a\.weights cannot be used/,
  );
  await refuses(t, mmdTest(rows, rows.with(3, [0, NaN])), 'DATA', /^b row 3, column 1/);
  await refuses(t, mmdTest(rows, rows, { permutations: 0 }), 'ARGUMENT', /permutations must be/);
});
