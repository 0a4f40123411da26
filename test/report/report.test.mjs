import test from 'ava';
import { compress, coreset } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { PNG } from 'pngjs';
import {
  close,
  clusters,
  normalRows,
  range,
  rowsOf,
  squaredDistance,
} from '../support/numbers.mjs';
import { product, tableOf } from '../support/tables.mjs';
import { blobs } from './blobs.mjs';

const QUICK = {
  size: 6,
  autoencoder: { type: 'linear', epochs: 3 },
  method: { type: 'lbfgs', steps: 4 },
};
const { points, labels, targets } = clusters(1, 90, 5);

const chartsIn = (html) =>
  [...html.matchAll(/data-chart='(.*?)'/g)].map(([, json]) => JSON.parse(json).data.datasets);
const imagesIn = (html) =>
  [...html.matchAll(/<img src="data:image\/png;base64,(.*?)"/g)].map(([, png]) =>
    PNG.sync.read(Buffer.from(png, 'base64')),
  );
const placesIn = (datasets) => datasets.flatMap(({ data }) => data.map(({ x, y }) => [x, y]));

test('shows the ratio, the scores, the losses, and each class where it lies', async (t) => {
  const small = await compress({ points, labels }, { ...QUICK, dimensions: 2 });
  const html = await renderReport(small, { points, labels });
  const { rmmd, emmd, dmmd, randomRows } = await small.evaluate({ points, labels });
  t.true(html.includes('<strong>37.5</strong>'));
  const scores = [.../<table id="scores">.*/.exec(html)[0].matchAll(/<td>([\d.e-]+)</g)].map(
    ([, score]) => Number(score),
  );
  t.deepEqual(
    scores,
    [rmmd, emmd, dmmd, randomRows.dmmd].map((score) => Number(score.toPrecision(3))),
  );

  const [latent, first, second] = chartsIn(html);
  close(
    t,
    first[0].data.map(({ y }) => y),
    small.history.autoencoder,
  );
  close(
    t,
    second[0].data.map(({ y }) => y),
    small.history.points,
  );
  const [set, rows] = latent.filter(({ label }) => label === 'birch');
  close(
    t,
    placesIn([set]),
    rowsOf(small.points).filter((_, i) => small.labels[i] === 'birch'),
  );
  close(t, placesIn([rows]), await small.encode(points.filter((_, i) => labels[i] === 'birch')));
  t.true(rows.backgroundColor.startsWith(set.backgroundColor));
  t.deepEqual(imagesIn(html), []);
});

test('finds the plane that the data lies on, whichever coordinates hold it', async (t) => {
  const flat = normalRows(2, 40, 2).map(([u, v]) => [0, 0, u, v]);
  const small = await compress(flat, {
    size: 3,
    autoencoder: 'none',
    scaling: 'none',
    method: 'random',
  });
  const charts = chartsIn(await renderReport(small, flat));
  const shown = placesIn(charts[0].slice(1));
  const spread = (rows) =>
    rows.map((row) => squaredDistance(row, rows[0]) / squaredDistance(rows[1], rows[0]));
  close(t, spread(shown), spread(flat), 1e-3);
  t.is(charts.length, 1);
});

const cases = {
  targets: [{ points, targets }, {}, 90],
  'unlabelled rows': [
    { points, targets: targets.map((target, i) => (i % 2 ? null : target)) },
    {},
    90,
  ],
  'one dimension': [{ points, labels }, { dimensions: 1 }, 90],
  'many classes': [{ points, labels: range(90).map((i) => i % 30) }, { size: 30 }, 90],
  'rows of weight 0': [{ points, weights: range(90).map((i) => i % 2) }, {}, 45],
  'equal rows': [range(9).map(() => range(64)), {}, 9],
  'one row': [[range(9)], { size: 1 }, 1],
  'many rows': [normalRows(3, 2500, 2), {}, 2000],
};
for (const [what, [data, options, shown]] of Object.entries(cases)) {
  test(`plots every point for data with ${what}`, async (t) => {
    const small = await compress(data, { ...QUICK, ...options });
    const html = await renderReport(small, data);
    const places = placesIn(chartsIn(html)[0]);
    t.is(places.length, shown + small.settings.size);
    t.true(places.flat().every(Number.isFinite));
    t.notRegex(html.split('<script>')[0], /NaN|undefined|Infinity/);
  });
}

test('recognises square images, and does not take embeddings for them', async (t) => {
  const count = async (data, options) =>
    imagesIn(await renderReport(await compress(data, QUICK), data, options)).length;
  t.is(await count(blobs), 6);
  t.is(await count(blobs.map((row) => row.flatMap((x) => [x, x / 2, 1 - x]))), 6);
  t.is(await count(blobs, { image: false }), 0);
  t.is(await count(clusters(1, 90, 256).points), 0);
});

test('draws colour channels that come last or first', async (t) => {
  const pixelsOf = async (row, image) => {
    const data = [row, row];
    const [png] = imagesIn(await renderReport(await compress(data, { size: 1 }), data, { image }));
    return [png.height, png.width, ...png.data];
  };
  const redThenBlue = [1, 2, 255, 0, 0, 255, 0, 0, 255, 255];
  t.deepEqual(await pixelsOf([9, 0, 0, 0, 0, 9], [1, 2, 3]), redThenBlue);
  t.deepEqual(await pixelsOf([9, 0, 0, 0, 0, 9], [3, 1, 2]), redThenBlue);
  t.deepEqual(
    await pixelsOf([0, 9, 0, 0, 9, 0], [3, 1, 2]),
    [1, 2, 0, 0, 255, 255, 255, 0, 0, 255],
  );
});

test('refuses what does not fit the compression', async (t) => {
  const small = await compress(points, QUICK);
  await t.throwsAsync(renderReport({}, points), { message: /result of compress or load/ });
  await t.throwsAsync(renderReport(small, [[1, 2]]), { message: /must have 5 columns/ });
  await t.throwsAsync(renderReport(small, points, { image: [2, 2] }), {
    message: /make 5 numbers/,
  });
  await t.throwsAsync(renderReport(small, points, { evaluation: {} }), {
    message: /result of evaluate/,
  });
  const signal = AbortSignal.abort(new Error('enough'));
  await t.throwsAsync(renderReport(small, points, { signal }), { message: 'enough' });
});

test("the data's intrinsic dimension stands beside the latent space's", async (t) => {
  const curve = Array.from({ length: 400 }, (_, i) => [
    Math.cos(i * i),
    Math.sin(i * i),
    Math.sin(2 * i * i),
  ]);
  const html = await renderReport(await compress(curve, { size: 5 }), curve);
  t.regex(html, /intrinsic dimension is about (0\.9\d|1|1\.1), and the latent space has 2\./);
});

test('leads with a verdict, and scores a model on held-out rows beside one from random rows', async (t) => {
  const data = tableOf(1, 1200, 'targets', product(8));
  const html = await renderReport(await compress(data, { size: 50 }), data);
  t.regex(
    html,
    /<main><section[^>]* id="verdict">.*\n.*further from the data than<\/b> 50 random rows/,
  );
  const [, own, random] = /learns <b>better .* is <b>([\d.]+)<\/b>, against (\d(?:\.\d+)?)/
    .exec(html)
    .map(Number);
  // The noise's deviation is 0.1, and the target's is 1.
  t.true(own > 0.09 && own < 0.2 && random > 0.4 && random < 1.2);
});

test("names a table's columns, the worst first, and gives the classes' shares, for a coreset too", async (t) => {
  const records = range(400).map((i) => ({
    even: Math.sin(i),
    '<town>': `t${i % 7}`,
    kind: i % 4 ? 'a' : 'b',
  }));
  const table = { records, label: 'kind' };
  for (const result of [await compress(table, { size: 4 }), await coreset(table, { size: 4 })]) {
    const html = await renderReport(result, table);
    const columns = [...html.matchAll(/<h3>(.*?) <small>off by ([\d.]+)%/g)];
    t.deepEqual(columns.map(([, name]) => name).sort(), ['&#60;town&#62;', 'even']);
    t.true(Number(columns[0][2]) >= Number(columns[1][2]));
    t.regex(html, /<tr><th>a<\/th><td>75%<\/td><td>75%<\/td><td>3<\/td>/);
  }
  // Four rows lack at least three of the seven towns.
  const html = await renderReport(await coreset(table, { size: 4 }), table);
  t.true(Number(/town&#62; <small>off by ([\d.]+)/.exec(html)[1]) >= 42);
});
