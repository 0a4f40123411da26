import test from 'ava';
import { compress, coreset, merge } from 'bilateral-compression';
import fc from 'fast-check';
import { close, clusters, mean, normalRows, range, sum } from '../support/numbers.mjs';

const { points, labels } = clusters(1, 600, 3);
const chunksOf = (rows, size) => () =>
  range(Math.ceil(rows.length / size)).map((i) => rows.slice(size * i, size * (i + 1)));
const tenthsOf = (indices, rows) =>
  range(10).map((tenth) => indices.filter((row) => Math.floor((10 * row) / rows) === tenth).length);
// Of 100 rows drawn at random, a tenth has from 1 to 22 in all but one draw in 5,000.
const isEven = (counts) => counts.every((count) => count >= 1 && count <= 22);

const long = normalRows(1, 140_000, 2);
for (const [name, choose] of Object.entries({
  'a coreset': (data) => coreset(data, { size: 100 }),
  'an unbiased coreset': (data) => coreset(data, { size: 100, unbiased: true }),
  herding: (data) => compress(data, { size: 100, dimensions: 2, method: 'herding' }),
})) {
  test(`${name} takes rows from every part of a stream alike`, async (t) => {
    const counts = tenthsOf((await choose(chunksOf(long, 33_000))).indices, long.length);
    t.true(isEven(counts), counts.join());
  });
}

test('of equal rows, the first is no likelier to be chosen than the last', async (t) => {
  const rows = range(2000).map((i) => [i % 10, Math.floor(i / 10) % 10]);
  for (const { indices } of [
    await coreset(rows, { size: 100 }),
    await compress(rows, { size: 100, dimensions: 2, method: 'herding' }),
    await compress(rows, { size: 100, dimensions: 2, method: { type: 'rows', steps: 10 } }),
  ])
    t.true(isEven(tenthsOf(indices, 2000)), tenthsOf(indices, 2000).join());
});

for (const type of ['herding', 'rows']) {
  test(`an update or a merge by ${type} does not favour the many light rows`, async (t) => {
    const method = type === 'rows' ? { type, steps: 10 } : type;
    const options = { size: 60, dimensions: 2, scaling: 'none', autoencoder: 'none', method };
    const old = await compress(long.slice(0, 27_000), options);
    const late = long.slice(-3000);
    const known = new Set(late.map(([x]) => x.toFixed(5)));
    const own = await compress(late, { size: 600, autoencoder: old.autoencoder, method: 'random' });
    const grown = await old.update(long.slice(27_000, 54_000), { size: 300 });
    for (const set of [
      await grown.update(late, { size: 60 }),
      await merge([grown, own], { size: 60 }),
    ]) {
      const { data } = await set.decode();
      const count = range(60).filter((i) => known.has(data[2 * i].toFixed(5))).length;
      t.true(count <= 15, `${count} of 60 rows are from the last twentieth`);
    }
  });
}

test("a stream's coreset has the means of all its rows, not of those that were kept", async (t) => {
  const { indices, weights } = await coreset(chunksOf(long, 50_000), { size: 60 });
  for (const j of [0, 1]) {
    const own = sum(indices.map((row, i) => weights[i] * long[row][j]));
    t.true(Math.abs(own - mean(long.map((row) => row[j]))) < 3e-4);
  }
});

test('each row of an unbiased coreset has the chance that its weight undoes', async (t) => {
  const data = {
    points: points.slice(0, 12),
    labels: range(12).map((i) => (i < 3 ? 'rare' : i < 11 ? 'usual' : null)),
    weights: [1, 2, 3, 1, 1, 2, 2, 4, 40, 0, 3, 1],
  };
  for (const options of [{}, { balance: 1 }, { given: [1] }]) {
    const draws = [];
    for (const seed of range(150))
      draws.push(
        await coreset(data, { size: 5, unbiased: true, seed, scaling: 'none', ...options }),
      );
    for (const [row, weight] of data.weights.entries()) {
      const shares = draws.map(({ indices, weights }) => weights[indices.indexOf(row)] ?? 0);
      const error = Math.sqrt(mean(shares.map((share) => (share - mean(shares)) ** 2)) / 150);
      t.true(Math.abs(mean(shares) - weight / 60) <= 4 * error + 1e-6, `row ${row}`);
    }
  }
});

test('estimate is right about its error, which a telling column narrows', async (t) => {
  const rows = normalRows(2, 500, 3);
  const scores = rows.map(([a, , noise]) => 0.9 * a + 0.3 * noise);
  const [errors, stated] = [[], []];
  for (const seed of range(40)) {
    const few = await coreset(
      rows.map((row) => row.slice(0, 2)),
      { size: 40, unbiased: true, seed },
    );
    const estimate = few.estimate(few.indices.map((row) => scores[row]));
    errors.push(Math.abs(estimate.mean - mean(scores)));
    stated.push(estimate.standardError);
  }
  const ofRandomRows = Math.sqrt(0.9 * (1 / 40 - 1 / 500));
  t.true(Math.sqrt(mean(errors.map((error) => error ** 2))) < 0.6 * ofRandomRows);
  t.true(mean(stated) < 0.7 * ofRandomRows);
  t.true(errors.filter((error, i) => error <= 2 * stated[i]).length >= 36);
});

test('estimate has no error if every row is chosen, and an endless one from a single row', async (t) => {
  const every = await coreset(points.slice(0, 4), { unbiased: true });
  t.deepEqual(every.estimate([true, false, true, true]), { mean: 0.75, standardError: 0 });
  const one = await coreset(points, { size: 1, unbiased: true });
  t.deepEqual(one.estimate([3]), { mean: 3, standardError: Infinity });
});

test('any given rows are kept, among distinct rows with weights that sum to 1', async (t) => {
  const cases = fc.record({
    given: fc.uniqueArray(fc.nat(79), { maxLength: 30 }),
    more: fc.integer({ min: 4, max: 50 }),
    unbiased: fc.boolean(),
    balance: fc.constantFrom(0, 1),
    weights: fc.constantFrom(
      undefined,
      range(80).map((i) => 1 + (i % 7) ** 3),
    ),
  });
  const property = fc.asyncProperty(cases, async ({ more, weights, ...options }) => {
    const size = options.given.length + more;
    const data = { points: points.slice(0, 80), labels: labels.slice(0, 80), weights };
    const few = await coreset(data, { ...options, size });
    t.is(new Set([...few.indices, ...options.given]).size, size);
    t.is(few.indices.length, size);
    t.true(few.weights.every((weight) => weight > 0));
    close(t, sum(few.weights), 1);
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test('two rounds are nearly as good as one, even if only the first has its labels', async (t) => {
  const first = await coreset(points, { size: 20 });
  const known = labels.map((label, row) => (first.indices.includes(row) ? label : null));
  const options = { size: 40, given: first.indices };
  const atOnce = await (await coreset(points, { size: 40 })).evaluate(points);
  for (const data of [points, { points, labels: known }])
    t.true((await (await coreset(data, options)).evaluate(points)).mmd < 1.5 * atOnce.mmd);
});

test('given rows are kept through a stream, and through many cells', async (t) => {
  const given = [...range(280), 139_999];
  const { indices } = await coreset(chunksOf(long, 50_000), { size: 300, given });
  t.is(new Set([...indices, ...given]).size, 300);
});

test('what cannot be estimated or given is refused by name', async (t) => {
  const [typical, even] = [
    await coreset(points, { size: 2 }),
    await coreset(points, { size: 2, unbiased: true }),
  ];
  t.throws(() => typical.estimate([1, 2]), { code: 'ERR_BDC_ARGUMENT', message: /unbiased: true/ });
  t.throws(() => even.estimate([1]), { message: /each of the 2 chosen rows; received 1/ });
  t.throws(() => even.estimate([1, NaN]), { message: /scores\[1\] must be a finite number/ });
  const weights = range(600).map((row) => Math.min(row, 1));
  for (const [data, options, message] of [
    [points, { given: [600] }, /given\[0\] must be a whole number from 0 to 599/],
    [points, { given: typical }, /given must be a list of rows' positions/],
    [points, { given: [1, 2, 3], size: 2 }, /from 3 to 600 \(the numbers of given rows/],
    [points, { given: [1, 2], size: 2, unbiased: true }, /size must be at least 3/],
    [{ points, weights }, { given: [0] }, /row 0, which has no weight/],
    [points, { unbiased: true, weights: 'optimised' }, /weights must be left out/],
  ])
    await t.throwsAsync(coreset(data, options), { code: 'ERR_BDC_ARGUMENT', message });
});
