import test from 'ava';
import {
  compress,
  coreset,
  fitAutoencoder,
  fitMonitor,
  fitPredictor,
  load,
  loadAutoencoder,
  loadMonitor,
  loadPredictor,
} from 'bilateral-compression';
import { range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const records = range(120).map((i) => ({ a: Math.sin(i), b: i % 7, kind: ['x', 'y'][i % 2] }));
const [data, options] = [
  { records, label: 'kind' },
  { size: 6, seed: 3 },
];
const results = {
  load: await compress(data, options),
  loadAutoencoder: await fitAutoencoder(data, options),
  loadPredictor: await fitPredictor(data, options),
  loadMonitor: await fitMonitor(records, options),
};

test('every result has settings, notes and a schema', async (t) => {
  for (const { settings, notes, schema } of [
    ...Object.values(results),
    await coreset(data, options),
  ]) {
    t.true((settings.size ?? settings.dimensions) > 0);
    t.like(settings, { seed: 3, scaling: 'standard' });
    t.true(Array.isArray(notes));
    t.deepEqual(
      schema.map(({ name }) => name),
      ['a', 'b', 'kind'],
    );
  }
});

test("a coreset's settings choose the same rows again", async (t) => {
  const few = await coreset(records, options);
  t.like(few.settings, { ...options, weights: 'optimised', unbiased: false, balance: 0 });
  t.deepEqual((await coreset(records, few.settings)).indices, few.indices);
  const fair = await coreset(records, { ...options, unbiased: true });
  t.deepEqual((await coreset(records, fair.settings)).indices, fair.indices);
});

test("a predictor's settings learn it again, but its kernel is no option", async (t) => {
  const first = await fitPredictor({ records, target: 'a' }, options);
  const again = await fitPredictor({ records, target: 'a' }, first.settings);
  t.deepEqual(await again.toBytes(), await first.toBytes());
  await refuses(t, fitPredictor(data, { noise: 0.1 }), 'ARGUMENT', /unknown key 'noise'/);
});

test('a loader that is given another kind of file names the right one', async (t) => {
  const loaders = { load, loadAutoencoder, loadPredictor, loadMonitor };
  for (const [right, result] of Object.entries(results))
    for (const wrong of Object.keys(loaders).filter((name) => name !== right))
      await refuses(
        t,
        loaders[wrong](await result.toBytes()),
        'FILE_KIND',
        new RegExp(`open it with ${right}$`),
      );
});

test("a monitor's kernel goes by either name, and its settings, which have both, can be passed back", async (t) => {
  const kernel = { type: 'laplace', lengthscale: 2 };
  const named = await fitMonitor(records, { ...options, latentKernel: kernel });
  t.deepEqual(named.settings.latentKernel, kernel);
  t.deepEqual(
    await named.toBytes(),
    await (await fitMonitor(records, { ...options, kernel })).toBytes(),
  );
  t.deepEqual((await fitMonitor(records, named.settings)).settings, named.settings);
  await refuses(t, fitMonitor(records, { kernel, latentKernel: 'imq' }), 'ARGUMENT', /one kernel/);
});

test("a table's option is refused among a fit's, with its place", async (t) => {
  for (const fit of [compress, fitAutoencoder, fitPredictor, coreset, fitMonitor])
    for (const key of ['label', 'ignore', 'weight', 'dates'])
      await refuses(t, fit(records, { [key]: 'kind' }), 'ARGUMENT', /belongs with the data/);
});

test('a note says when the usual size is all of the rows', async (t) => {
  for (const fit of [compress, coreset]) {
    t.regex((await fit(records)).notes.join(), /the data has only 120 rows/);
    t.notRegex((await fit(records, { size: 120 })).notes.join(), /has only/);
  }
});

test('a number can mark a gap', async (t) => {
  const coded = records.map((record, i) => (i % 4 ? record : { ...record, b: -1 }));
  const [first, second] = await Promise.all(
    [[-1], ['-1']].map((na) => fitAutoencoder({ records: coded, na })),
  );
  t.true(first.columns.includes('b=(missing)'));
  t.deepEqual(await first.toBytes(), await second.toBytes());
});
