import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { compress, fitPredictor, info, load } from 'bilateral-compression';
import { folderWith, npyOf } from '../io/files.mjs';
import { close, mean, rowsOf } from '../support/numbers.mjs';
import { bdc, cellsOf, csvOf, NAMES, TABLE, trees } from './bdc.mjs';

const { points, labels, targets } = trees;
const codes = labels.map((label) => label.length + label.charCodeAt(0));
const byKind = await compress({ points, labels, columns: NAMES }, { size: 12 });
const byAge = await compress({ points, targets, columns: NAMES }, { size: 12 });
const byCode = await compress({ points, labels: codes }, { size: 12 });
const agePredictor = await fitPredictor(byAge);

const shouted = [TABLE[0].map((name) => name.toUpperCase()), ...TABLE.slice(1)];
const folder = folderWith({
  'new.csv': csvOf(shouted.map((row) => row.toReversed())),
  'codes.csv': csvOf(points.map((row, i) => [codes[i], ...row])),
  'points.npy': npyOf('<f4', [120, 4], Float32Array.from(points.flat())),
  'kind.bdc': await byKind.toBytes(),
  'age.bdc': await byAge.toBytes(),
  'code.bdc': await byCode.toBytes(),
  'predictor.bdc': await agePredictor.toBytes(),
  'autoencoder.bdc': await byKind.autoencoder.toBytes(),
});
const json = async (words, options) =>
  JSON.parse((await bdc(folder, `${words} --json`, options)).stdout);

test('encode matches columns by name, and decode reads what it prints', async (t) => {
  const encoded = await bdc(folder, 'encode kind.bdc new.csv --label kind');
  const [header, ...rows] = cellsOf(encoded.stdout);
  const latent = await byKind.encode(points);
  t.deepEqual(header, ['z1', 'z2', 'KIND']);
  t.deepEqual(
    rows.map((row) => row.slice(0, 2).map(Math.fround)),
    rowsOf(latent),
  );
  t.is(encoded.stderr, "note: new.csv: left out 'AGE', which the model does not use\n");

  const decoded = await json('decode autoencoder.bdc - --label kind', { input: encoded.stdout });
  t.like(decoded, { rows: 120, columns: NAMES, labels });
  close(t, decoded.points, await byKind.decode(latent), 1e-7);
});

test("decode with no file gives the model's own set", async (t) => {
  const decoded = await json('decode age.bdc --dtype float64');
  t.deepEqual(decoded.points, rowsOf(await byAge.decode(undefined, { dtype: 'float64' })));
  t.like(decoded, { targets: [...byAge.targets.data], weights: [...byAge.weights] });
});

test("a gap is filled with the model's mean, and a dropped row shows in the index", async (t) => {
  const input = 'a,b,c,d\n,2,3,4\n50,2,3,4\n';
  const filled = await json('encode kind.bdc - --missing mean', { input });
  close(t, filled.points[0], await byKind.encode([[mean(points.map(([a]) => a)), 2, 3, 4]]));
  t.like(await json('predict kind.bdc - --missing drop', { input }), { rows: 1, indices: [1] });
});

test('a later file gets the one-hot columns of the first', async (t) => {
  await bdc(folder, 'compress new.csv --one-hot kind --target age --size 9 --model hot.bdc');
  const small = await load(join(folder, 'hot.bdc'));
  t.deepEqual(small.columns, ['KIND=ash', 'KIND=birch', 'KIND=cedar', 'D', 'C', 'B', 'A']);
  const encoded = await json('encode hot.bdc -', { input: 'a,b,c,d,kind\n1,2,3,4,cedar\n' });
  close(t, encoded.points, await small.encode([[0, 0, 1, 4, 3, 2, 1]]), 1e-7);
});

test('predict gives labels with their probabilities, and the accuracy if it can', async (t) => {
  const expected = await (await fitPredictor(byKind)).predict(points);
  const { stdout, stderr } = await bdc(folder, 'predict kind.bdc new.csv --label kind');
  t.deepEqual(cellsOf(stdout), [
    ['label', 'p(ash)', 'p(birch)', 'p(cedar)'],
    ...rowsOf(expected.probabilities).map((row, i) => [expected.labels[i], ...row.map(String)]),
  ]);
  const accuracy = mean(labels.map((label, i) => Number(label === expected.labels[i])));
  close(t, Number(/accuracy: (.*)/.exec(stderr)[1]), accuracy, 1e-3);
});

test('predict gives means and variances, from a saved predictor too', async (t) => {
  const expected = await agePredictor.predict(points);
  const result = await json('predict predictor.bdc new.csv --target age');
  t.like(result, { mean: [...expected.mean.data], variance: [...expected.variance.data] });
  close(
    t,
    result.rmse,
    Math.sqrt(mean(targets.map((target, i) => (target - expected.mean.data[i]) ** 2))),
  );
});

test('predict writes an NPY file for each part', async (t) => {
  const { files } = await json('predict kind.bdc points.npy --out p.npy');
  t.deepEqual(files, ['p.npy', 'p.probabilities.npy', 'p.classes.npy']);
  t.true(files.every((name) => readdirSync(folder).includes(name)));
});

test("evaluate takes a CSV file's labels for the model's numbers", async (t) => {
  t.deepEqual(
    await json('evaluate code.bdc codes.csv --label 1'),
    await byCode.evaluate({ points, labels: codes }),
  );
});

test('evaluate says when it leaves the responses out', async (t) => {
  const { stdout, stderr } = await bdc(folder, 'evaluate age.bdc points.npy --samples 50');
  const { emmd } = await byAge.evaluate(points, { samples: 50 });
  t.regex(stdout, new RegExp(`EMMD .* ${emmd.toPrecision(3)} ± `));
  t.regex(stderr, /leave out the model's targets; .* --target/);
});

test('info describes the machine, or a model of any kind', async (t) => {
  t.deepEqual(await json('info'), info());
  t.like(await json('info -', { input: await byKind.toBytes() }), {
    kind: 'compression',
    columns: NAMES,
    classes: ['ash', 'birch', 'cedar'],
    settings: byKind.settings,
  });
  t.regex(
    (await bdc(folder, 'info predictor.bdc')).stdout,
    /^kind +predictor\n.*^columns +4: 'a', 'b'/ms,
  );
});
