import assert from 'node:assert/strict';
import test from 'ava';
import fc from 'fast-check';
import { compress, fitPredictor } from 'bilateral-compression';
import { close, clusters, mean, normalRows, range, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { chanceOf, product, tableOf } from '../support/tables.mjs';

async function errorOf(predictor, { points, targets, labels }) {
  const guesses = await predictor.predict(points);
  if (labels) return mean(labels.map((label, i) => Number(label !== guesses.labels[i])));
  const squares = (guess) => mean(targets.map((y, i) => (y - guess(i)) ** 2));
  const centre = mean(targets);
  return squares((i) => guesses.mean.data[i]) / squares(() => centre);
}

const [train, held] = [1, 2].map((seed) => tableOf(seed, 1200, 'targets', product(30)));

test('a product of two columns of thirty is learned nearly to its noise, in a small file', async (t) => {
  const predictor = await fitPredictor(train);
  t.true((await errorOf(predictor, held)) < 0.05);
  t.deepEqual(predictor.notes, []);
  t.like(predictor.settings, { size: 200, dimensions: 30 });
  t.true((await predictor.toBytes()).length < 60_000);
});

test("with dimensions 'auto', a set's predictor does about as well as at the default width", async (t) => {
  const [narrow, chosen] = await Promise.all(
    [undefined, 'auto'].map(async (dimensions) =>
      fitPredictor(await compress(train, { dimensions })),
    ),
  );
  t.true((await errorOf(chosen, held)) < (await errorOf(narrow, held)) + 0.05);
  t.true((await chosen.toBytes()).length < 60_000);
});

test('refining learns from columns that the set dropped', async (t) => {
  const small = await compress(train, {
    size: 50,
    dimensions: 2,
    autoencoder: { supervised: false },
  });
  t.true((await errorOf(await fitPredictor(small), held)) > 0.8);
  t.true((await errorOf(await fitPredictor(small, { refineOn: train }), held)) < 0.05);
});

test('refining on rows that lack a class still predicts that class', async (t) => {
  const { points, labels } = clusters(1, 600, 4);
  const small = await compress({ points, labels }, { size: 30 });
  const others = (_, i) => labels[i] !== 'cedar';
  const refineOn = { points: points.filter(others), labels: labels.filter(others) };
  t.true((await errorOf(await fitPredictor(small, { refineOn }), { points, labels })) < 0.03);
});

test('rows count as their weights say, and unlabelled ones are passed over', async (t) => {
  const points = normalRows(1, 900, 2);
  const predictor = await fitPredictor(
    {
      points,
      targets: points.map(([u], i) => [u, -u, null][i % 3]),
      weights: points.map((_, i) => [3, 1, 5][i % 3]),
    },
    { size: 10 },
  );
  close(
    t,
    (
      await predictor.predict([
        [1, 0],
        [-1, 0],
      ])
    ).mean,
    [0.5, -0.5],
    0.15,
    1,
  );
});

test('a rare class is learned, and gets its true chance where nothing tells it apart', async (t) => {
  const data = tableOf(1, 3000, 'labels', ({ normals }, i) => [
    normals(2).map((x) => x + (i % 100 === 0 ? 6 : 0)),
    i % 100 === 0 ? 'apart' : i % 10 === 1 ? 'amid' : 'usual',
  ]);
  const predictor = await fitPredictor(data, { size: 20 });
  t.deepEqual((await predictor.predict([[6, 6]])).labels, ['apart']);
  close(t, mean(chanceOf(await predictor.predict(normalRows(2, 300, 2)), 'amid')), 0.1, 0.03, 1);
});

test('records and chunks of them are taken, and the predictor knows their columns', async (t) => {
  const records = tableOf(1, 600, 'labels', ({ normal }, i) => [
    { depth: normal(), soil: ['clay', 'sand', 'loam'][i % 3] },
  ]).points.map((row) => ({ ...row, wet: row.depth > (row.soil === 'clay' ? -1 : 1) }));
  const chunks = () =>
    [0, 300].map((at) => ({ records: records.slice(at, at + 300), label: 'wet' }));
  for (const data of [{ records, label: 'wet' }, chunks]) {
    const predictor = await fitPredictor(data, { size: 20 });
    const asked = ['clay', 'sand'].map((soil) => ({ depth: 0, soil }));
    t.deepEqual((await predictor.predict(asked)).labels, [true, false]);
    t.like(predictor.schema, [{ name: 'depth' }, { name: 'soil' }, { name: 'wet' }]);
  }
});

test('a sum of long-tailed columns is learned as linear regression would', async (t) => {
  const make = ({ uniform, normal }) => {
    const x = range(6).map(() => (uniform() < 0.6 ? 0 : Math.exp(1 + 1.8 * normal())));
    return [x, sum(x)];
  };
  const predictor = await fitPredictor(tableOf(1, 600, 'targets', make), { size: 20 });
  close(t, (await predictor.predict([[1e5, 0, 0, 2e4, 0, 0]])).mean, [1.2e5], 0.01);
});

test("a straight trend beside a curve is carried on past the data's end", async (t) => {
  const from =
    (first) =>
    ({ uniform, normal }) => {
      const [day, heat] = [first + 700 * uniform(), normal()];
      return [[day, heat], day / 10 + 6 * Math.cos(2 * heat) + normal()];
    };
  const predictor = await fitPredictor(tableOf(1, 800, 'targets', from(0)), { size: 30 });
  t.true((await errorOf(predictor, tableOf(2, 300, 'targets', from(500)))) < 0.03);
});

const centres = normalRows(1, 70, 64);
const embedding = ({ normal }, i) => [centres[i % 70].map((x) => x + 1.6 * normal()), i % 70];
const [few, fresh] = [1, 2].map((seed) => tableOf(seed + 1, 700, 'labels', embedding));

test('many classes of a few rows each are told apart about as well as by their nearest mean', async (t) => {
  const means = range(70).map((c) =>
    range(64).map((j) => mean(range(10).map((r) => few.points[c + 70 * r][j]))),
  );
  const isMissed = (x, i) => {
    const gaps = means.map((centre) => sum(centre.map((c, j) => (c - x[j]) ** 2)));
    return Number(gaps.indexOf(Math.min(...gaps)) !== i % 70);
  };
  const bar = mean(fresh.points.map(isMissed)) + 0.04;
  const small = await compress(few, { size: 100, dimensions: 'auto' });
  t.true((await errorOf(await fitPredictor(small), fresh)) < bar);
  t.true((await errorOf(await fitPredictor(few), fresh)) < bar);
});

test('a note says when the width asked for is too narrow for the classes', async (t) => {
  t.regex((await compress(few, { size: 100 })).notes.join(), /8 dimensions are too few/);
  t.regex((await fitPredictor(few, { dimensions: 3 })).notes.join(), /dimensions: 3 is too narrow/);
});

test('a note says when there is nothing to learn', async (t) => {
  const data = tableOf(1, 400, 'targets', ({ normal, normals }) => [normals(3), normal()]);
  t.regex(
    (await fitPredictor(data, { size: 10 })).notes.join(),
    /no better than always guessing the mean/,
  );
});

test('one row, one class and constant columns give finite answers', async (t) => {
  const same = range(20).map(() => [1, 2]);
  const lone = await fitPredictor({ points: [[1, 2]], targets: [7] });
  close(t, (await lone.predict([[0, 5]])).mean, [7]);
  const only = await fitPredictor({ points: normalRows(1, 20, 2), labels: same.map(() => 'a') });
  t.deepEqual((await only.predict([[0, 5]])).labels, ['a']);
  t.regex(only.notes.join(), /every row has the same label/);
  const flat = await fitPredictor({ points: same, labels: same.map((_, i) => i % 4 === 0) });
  close(t, chanceOf(await flat.predict([[1, 2]]), true), [0.25], 0.15, 1);
});

test('a seed fixes the result, progress only rises, and a small table takes few steps', async (t) => {
  const { points, labels } = clusters(1, 90, 3);
  const heard = [];
  const fit = async (options) => (await fitPredictor({ points, labels }, options)).toBytes();
  const first = await fit({ onProgress: (progress) => heard.push(progress) });
  t.deepEqual(await fit(), first);
  t.notDeepEqual(await fit({ seed: 1 }), first);
  t.true(heard.length > 0);
  for (const [i, { stage, step, steps, loss }] of heard.entries())
    t.true(
      stage === 'predictor' &&
        step > (heard[i - 1]?.step ?? 0) &&
        step <= steps &&
        steps < 1000 &&
        loss >= 0,
    );
});

test('a fit can be aborted while it trains', async (t) => {
  const control = new AbortController();
  const reason = new Error('enough');
  const options = { signal: control.signal, onProgress: () => control.abort(reason) };
  t.is(await t.throwsAsync(fitPredictor(train, options)), reason);
});

test('data and options that cannot be learned from are refused', async (t) => {
  const { points, labels } = clusters(1, 30, 4);
  await refuses(t, fitPredictor(points), 'ARGUMENT', /data is unlabelled/);
  await refuses(
    t,
    fitPredictor({ points, labels }, { size: 31 }),
    'ARGUMENT',
    /size must be a whole number from 1 to 30/,
  );
  await refuses(
    t,
    fitPredictor({ points, labels }, { dimensions: 5 }),
    'ARGUMENT',
    /dimensions must be a whole number from 1 to 4/,
  );
  await refuses(t, fitPredictor({ points, labels }, { refineOn: points }), 'ARGUMENT', /refineOn/);
  await refuses(
    t,
    fitPredictor({ points: points.with(7, [0, NaN, 0, 0]), labels }),
    'DATA',
    /row 7, column 1/,
  );
});

test('an effect with no linear part is learned beside stronger ones, from rows and from a set', async (t) => {
  // Friedman's first problem. Its noise is 0.04 of the variance, and the term in x[2] is 0.09.
  const make = ({ uniform, normal }) => {
    const x = range(30).map(uniform);
    const rest = 20 * (x[2] - 0.5) ** 2 + 10 * x[3] + 5 * x[4] + normal();
    return [x, 10 * Math.sin(Math.PI * x[0] * x[1]) + rest];
  };
  const [data, fresh] = [1, 2].map((seed) => tableOf(seed, 1200, 'targets', make));
  for (const from of [data, await compress(data)])
    t.true((await errorOf(await fitPredictor(from), fresh)) < 0.1);
});

test('notes tell too few rows, and quantities given as labels, from data with nothing to learn', async (t) => {
  const points = range(100).map((x) => [x]);
  const tiny = await fitPredictor({ points: points.slice(0, 6), targets: range(6) });
  t.regex(tiny.notes.join(), /too few rows/);
  const weights = range(100).map((i) => (i === 40 ? 1e9 : 1));
  const lopsided = await fitPredictor({
    points,
    targets: points.map(([x]) => Math.sin(x)),
    weights,
  });
  t.regex(lopsided.notes.join(), /share of the weight/);
  t.regex(
    (await fitPredictor({ points, labels: range(100) })).notes.join(),
    /100 classes in 100 rows/,
  );
  await refuses(
    t,
    fitPredictor([{ x: 1, y: 2 }], { target: 'y' }),
    'ARGUMENT',
    /belongs with the data/,
  );
});

test('an exact line gets narrow intervals from end to end', async (t) => {
  const points = range(400).map((x) => [x]);
  const predictor = await fitPredictor(
    { points, targets: points.map(([x]) => 2 * x) },
    { size: 20 },
  );
  t.true(Math.max(...(await predictor.predict([[0.5], [200], [398.5]])).variance.data) < 1);
});

test('any rank, units and scaling give finite answers, from rows and from a set', async (t) => {
  const shapes = fc.record({
    seed: fc.nat(1000),
    rows: fc.constantFrom(3, 70, 130),
    columns: fc.constantFrom(1, 5, 40),
    rank: fc.integer({ min: 1, max: 4 }),
    units: fc.tuple(...range(2).map(() => fc.constantFrom(1e-6, 1, 1e6))),
    outputs: fc.constantFrom(0, 1, 30),
    scaling: fc.constantFrom('none', 'auto'),
  });
  const holds = fc.asyncProperty(shapes, async (shape) => {
    const { seed, rows, columns, rank, units, outputs, scaling } = shape;
    const hidden = normalRows(seed, rows, rank);
    const spread = (width, unit) => hidden.map((z) => range(width).map((j) => unit * z[j % rank]));
    const points = spread(columns, units[0]);
    const data = outputs
      ? { points, targets: spread(outputs, units[1]) }
      : { points, labels: hidden.map(([z]) => z > 0) };
    const options = { size: 3, scaling };
    for (const predictor of [
      await fitPredictor(data, options),
      await fitPredictor(await compress(data, options)),
    ]) {
      const { mean: guesses, variance, probabilities } = await predictor.predict(points);
      for (const matrix of [guesses, variance, probabilities])
        assert.ok(matrix?.data.every(Number.isFinite) ?? true);
    }
  });
  await t.notThrowsAsync(fc.assert(holds, { seed: 1, numRuns: 12, endOnFailure: true }));
});

test("a strange row widens a log-normal target's interval, but does not inflate its mean", async (t) => {
  const make = ({ normal }) => {
    const x = [normal(), Math.exp(normal())];
    return [x, Math.exp(2 + 3 * x[0] + normal())];
  };
  const predictor = await fitPredictor(tableOf(1, 1500, 'targets', make), { size: 50 });
  const { mean: guesses, upper } = await predictor.predict([
    [0.5, 1],
    [0.5, 60],
  ]);
  t.true(upper.data[1] > 2 * upper.data[0]);
  t.true(guesses.data[1] < 4 * Math.exp(4), String(guesses.data));
});
