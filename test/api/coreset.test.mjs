import test from 'ava';
import { compress, coreset, mmd } from 'bilateral-compression';
import fc from 'fast-check';
import {
  close,
  clusters,
  mean,
  normalRows,
  range,
  rowsOf,
  sum,
  transpose,
} from '../support/numbers.mjs';
import { plainMedian, plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';
import { tableOf } from '../support/tables.mjs';

const { points, labels, targets } = clusters(1, 1200, 5);

const weightedMean = (values, { indices, weights }) =>
  sum(indices.map((row, i) => weights[i] * values[row]));
const shareOf = (label, chosen) => sum(chosen.weights.filter((_, i) => chosen.labels[i] === label));
const inChunks = (data, rows) => () =>
  range(Math.ceil(data.points.length / rows)).map((chunk) =>
    Object.fromEntries(
      Object.entries(data).map(([key, list]) => [
        key,
        list.slice(chunk * rows, (chunk + 1) * rows),
      ]),
    ),
  );

/** The error of a coreset's means over that expected of random rows, in the worst column. */
function worstMean(rows, chosen) {
  const errors = transpose(rows).map((values) => {
    const centre = mean(values);
    const deviation = Math.sqrt(mean(values.map((x) => (x - centre) ** 2)));
    return Math.abs(weightedMean(values, chosen) - centre) / deviation;
  });
  return Math.max(...errors) * Math.sqrt(chosen.indices.length);
}

test("any data gives its own distinct rows, in order, with positive weights that keep each class's share", async (t) => {
  const cases = fc.record({
    seed: fc.nat(1000),
    rows: fc.constantFrom(1, 2, 7, 40, 300),
    columns: fc.constantFrom(1, 3, 50),
    kind: fc.constantFrom('labels', 'targets', undefined),
    partly: fc.boolean(),
    weighted: fc.boolean(),
    levels: fc.constantFrom(1, 2, Infinity),
    fraction: fc.constantFrom(0, 0.2, 0.95, 1),
    options: fc.record({
      weights: fc.constantFrom(undefined, 'equal'),
      kernel: fc.constantFrom(undefined, 'imq', 'quadratic'),
      scaling: fc.constantFrom(undefined, 'robust', 'none'),
    }),
  });
  const holds = fc.asyncProperty(
    cases,
    async ({ seed, rows, columns, kind, partly, weighted, levels, fraction, options }) => {
      const data = {
        points: normalRows(seed, rows, columns).map((row) =>
          row.map((x) => (levels === Infinity ? x / 3 : Number(x > 0) % levels)),
        ),
      };
      if (kind) data[kind] = range(rows).map((i) => (partly && i % 4 === 3 ? null : i % 3));
      if (weighted) data.weights = range(rows).map((i) => (i % 5 === 4 ? 0 : 10 ** (i % 7)));
      const counted = range(rows).filter((i) => data.weights?.[i] !== 0);
      const size = Math.max(Math.round(fraction * counted.length), Math.min(4, counted.length));
      const chosen = await coreset(data, { ...options, size });
      const { indices, weights } = chosen;
      t.deepEqual(
        indices,
        counted.filter((row) => indices.includes(row)),
      );
      t.is(indices.length, size);
      t.deepEqual(
        rowsOf(chosen.points),
        indices.map((row) => data.points[row]),
      );
      if (kind)
        t.deepEqual(
          [...(chosen[kind].data ?? chosen[kind])],
          indices.map((row) => data[kind][row]),
        );
      t.true(weights.every((weight) => weight > 0));
      close(t, sum(weights), 1, 1e-9);
      const mass = (some) => sum(some.map((row) => data.weights?.[row] ?? 1));
      for (const label of new Set(data.labels))
        close(
          t,
          shareOf(label, chosen),
          mass(counted.filter((row) => data.labels[row] === label)) / mass(counted),
          1e-6,
          1,
        );
      const { randomRows, ...own } = await chosen.evaluate(data);
      t.true([own, randomRows].flatMap(Object.values).every(Number.isFinite));
    },
  );
  await fc.assert(holds, { seed: 1, numRuns: 120 });
});

test('the rows are far nearer the data than random ones, and evaluate says by how much', async (t) => {
  const some = points.slice(0, 600);
  const chosen = await coreset(some, { size: 30, scaling: 'none' });
  const joint = { kernel: { type: 'gaussian', lengthscale: plainMedian(some) } };
  const { randomRows, ...own } = await chosen.evaluate(some);
  close(
    t,
    own.mmd,
    plainMmd(joint, { points: some }, { points: rowsOf(chosen.points), weights: chosen.weights }),
    0.02,
  );
  const shuffled = tableOf(1, 100, 'labels', ({ uniform }) => [
    some.filter(() => uniform() < 0.05),
  ]).points;
  const squares = await Promise.all(
    shuffled.map(async (rows) => (await mmd(some, rows, joint)) ** 2),
  );
  close(t, randomRows.mmd, Math.sqrt(mean(squares)), 0.1);
  close(t, randomRows.means, Math.sqrt(1 / 30 - 1 / 600));
  t.true(own.mmd < 0.15 * randomRows.mmd && own.means < 0.05 * randomRows.means);
});

test('weights get the means right, those of targets and of rare, heavy-tailed columns too', async (t) => {
  const data = tableOf(1, 10_000, 'targets', ({ normal, normals, uniform }) => [
    [...normals(3), uniform() < 0.03 ? Math.exp(5 + normal()) : 0, Math.exp(2 * normal())],
    normal() ** 2,
  ]);
  const chosen = await coreset(data, { size: 100 });
  t.true(
    worstMean(
      data.points.map((row, i) => [...row, data.targets[i]]),
      chosen,
    ) < 0.1,
  );
  t.true(Math.min(...chosen.weights) >= 0.0999 / 100);
});

test('equal weights are equal within each class, and their rows are good unweighted', async (t) => {
  const plain = await coreset(points, { size: 40, weights: 'equal' });
  close(t, plain.weights, Array(40).fill(1 / 40), 1e-12);
  const { mmd: own, randomRows } = await plain.evaluate(points);
  t.true(own < 0.25 * randomRows.mmd);
  const classed = await coreset({ points, labels }, { size: 600, weights: 'equal' });
  close(t, classed.weights, Array(600).fill(1 / 600), 1e-12);
  t.is(classed.labels.filter((label) => label === 'cedar').length, 100);
});

test('a note says when equal rows cannot keep the shares of the classes', async (t) => {
  const skewed = { points, labels: range(1200).map((i) => (i < 120 ? i % 20 : 'most')) };
  t.regex(
    (await coreset(skewed, { size: 40, weights: 'equal' })).notes.join(),
    /without the weights 40% /,
  );
});

test('a size that takes many cells keeps its lead', async (t) => {
  const rows = normalRows(1, 12_000, 4);
  const chosen = await coreset(rows, { size: 1100 });
  const ratioOf = async (some) => {
    const { mmd: own, randomRows } = await some.evaluate(rows);
    return own / randomRows.mmd;
  };
  t.is(new Set(chosen.indices).size, 1100);
  t.true((await ratioOf(chosen)) < (await ratioOf(await coreset(rows, { size: 200 }))));
  t.true(worstMean(rows, chosen) < 0.05);
});

test('balance evens out the rows, and the weights undo it', async (t) => {
  const chosen = await coreset({ points, labels }, { size: 30, balance: 1 });
  t.is(chosen.labels.filter((label) => label === 'cedar').length, 10);
  close(t, shareOf('cedar', chosen), 1 / 6);
});

test('a coreset is a data set, spread or not', async (t) => {
  const columns = ['a', 'b', 'c', 'd', 'e'];
  for (const data of [
    { points, labels, columns },
    { points, targets },
  ]) {
    const chosen = await coreset(data, { size: 30 });
    const { indices, ...plain } = chosen;
    t.is(await mmd(data, chosen), await mmd(data, plain));
    t.deepEqual((await compress({ ...chosen }, { size: 5 })).columns, data.columns);
    t.deepEqual((await coreset(chosen, { size: 30 })).indices, range(indices.length));
  }
});

test('a sorted stream gives its own rows, with its means and its rarest class', async (t) => {
  const data = tableOf(1, 70_000, 'labels', ({ normals }, i) => [
    normals(3).map((x) => x + i / 20_000),
    i === 41_234 ? 'lone' : i < 20_000 ? 'early' : 'late',
  ]);
  const stages = new Set();
  const onProgress = ({ stage }) => stages.add(stage);
  const chosen = await coreset(inChunks(data, 9000), { size: 50, onProgress });
  t.deepEqual(
    rowsOf(chosen.points),
    chosen.indices.map((row) => data.points[row]),
  );
  t.true(chosen.indices.includes(41_234));
  close(t, shareOf('early', chosen), 2 / 7);
  t.true(worstMean(data.points, chosen) < 0.1);
  t.deepEqual([...stages], ['summaries', 'rows']);
  t.deepEqual(await coreset(inChunks(data, 31_000), { size: 50 }), chosen);
});

test('few chunks give what memory gives, and the seed fixes the rows', async (t) => {
  const [whole, chunked, other] = await Promise.all([
    coreset({ points, labels }, { size: 20, seed: 3 }),
    coreset(inChunks({ points, labels }, 500), { size: 20, seed: 3 }),
    coreset({ points, labels }, { size: 20, seed: 4 }),
  ]);
  t.deepEqual(chunked, whole);
  t.notDeepEqual(other.indices, whole.indices);
});

for (const [name, choose] of Object.entries({
  coreset,
  rows: (data, options) => compress(data, { ...options, method: 'rows' }),
  herding: (data, options) => compress(data, { ...options, method: 'herding' }),
})) {
  test(`${name} reports the rows as it chooses them, and can be stopped there`, async (t) => {
    const steps = [];
    const hear = ({ stage, step }) => stage === 'rows' && steps.push(step);
    await choose(points, { size: 30, onProgress: hear });
    t.true(steps.length > 1 && steps.every((step, i) => step > (steps[i - 1] ?? 0)));
    t.is(steps.at(-1), 30);
    const controller = new AbortController();
    const onProgress = ({ stage }) => stage === 'rows' && controller.abort(new Error('enough'));
    await t.throwsAsync(choose(points, { onProgress, signal: controller.signal }), {
      message: 'enough',
    });
  });
}

test('bad options and data are refused by name', async (t) => {
  const data = { points, labels };
  await refuses(
    t,
    coreset(data, { weights: 'equal', balance: 0.5 }),
    'ARGUMENT',
    /balance must be 0 if the weights are equal/,
  );
  await refuses(t, coreset(points, { balance: 1 }), 'ARGUMENT', /needs data with labels/);
  await refuses(t, coreset(data, { size: 2 }), 'ARGUMENT', /from 3 to 1200/);
  await refuses(t, coreset(data, { weight: 'equal' }), 'ARGUMENT', /did you mean 'weights'/);
  await refuses(t, coreset([[1], [NaN]]), 'DATA', /row 1, column 0/);
  const chosen = await coreset(data, { size: 5 });
  await refuses(t, chosen.evaluate([[1, 2]]), 'DATA', /5 columns/);
  await refuses(
    t,
    chosen.evaluate({ points, targets }),
    'DATA',
    /has labels, but data has targets/,
  );
});
