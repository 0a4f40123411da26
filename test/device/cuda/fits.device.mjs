import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import test from 'ava';
import { compress, coreset, fitPredictor, gramBatch, load } from 'bilateral-compression';
import { close, clusters, normalRows } from '../../support/numbers.mjs';
import { plainGram } from '../../support/plain.mjs';
import { inChild } from './child.mjs';

const { points, labels, targets } = clusters(1, 240, 9);
const brief = { size: 12, dimensions: 2, method: { type: 'adam', steps: 20 } };
// A stretch takes a thousand steps of training, over which rounding grows. It has a test of its own.
const linear = { ...brief, autoencoder: { type: 'linear', epochs: 3, supervised: false } };

for (const [name, data, autoencoder] of [
  ['linear', { points, labels }, linear.autoencoder],
  ['neural', { points, targets }, { type: 'neural', hidden: [8], epochs: 2, supervised: false }],
  ['no', { points }, 'none'],
]) {
  test.serial(`a fit with ${name} autoencoder ends where the CPU's does`, async (t) => {
    const options = { ...brief, autoencoder, ...(name === 'no' && { dimensions: undefined }) };
    const [gpu, cpu] = await Promise.all(
      ['cuda', 'cpu'].map((device) => compress(data, { ...options, device })),
    );
    close(t, gpu.points, cpu.points, 1e-3);
    close(t, await gpu.encode(points), await cpu.encode(points), 1e-3);
    close(t, await gpu.decode(), await cpu.decode(), 1e-3);
  });
}

test.serial("a stretched fit keeps the distribution as well as the CPU's does", async (t) => {
  const options = { ...brief, autoencoder: { epochs: 3, stretch: 'gentle' } };
  const scoreOn = async (device) => {
    const small = await compress({ points, targets }, { ...options, device });
    t.is(small.settings.autoencoder.stretch, 'gentle');
    return (await small.evaluate({ points, targets }, { device: 'cpu' })).dmmd;
  };
  close(t, await scoreOn('cuda'), await scoreOn('cpu'), 0.1);
});

test.serial("L-BFGS takes the CPU's steps on a set whose dot products come in parts", async (t) => {
  const options = { size: 70, autoencoder: 'none', method: { type: 'lbfgs', steps: 6 } };
  const rows = normalRows(1, 150, 60);
  const [gpu, cpu] = await Promise.all(
    ['cuda', 'cpu'].map((device) => compress(rows, { ...options, device })),
  );
  close(t, gpu.points, cpu.points, 1e-3);
});

test.serial('a default fit beats random rows, as the CPU scores it', async (t) => {
  const small = await compress({ points, labels }, { size: 12, device: 'cuda' });
  const { emmd, random } = await small.evaluate({ points, labels }, { device: 'cpu' });
  t.true(emmd < 0.6 * random.emmd);
});

test.serial('a predictor that is learned on the device reads its rows on the CPU', async (t) => {
  const predictor = await fitPredictor(
    { points, labels },
    { size: 6, dimensions: 9, device: 'cuda' },
  );
  const guesses = (await predictor.predict(points, { device: 'cpu' })).labels;
  t.true(guesses.filter((guess, i) => guess === labels[i]).length > 0.95 * labels.length);
});

test.serial('a coreset beats random rows, as the CPU scores it', async (t) => {
  const chosen = await coreset({ points, labels }, { size: 12, device: 'cuda' });
  const { mmd, randomRows } = await chosen.evaluate({ points, labels }, { device: 'cpu' });
  t.true(mmd < 0.5 * randomRows.mmd);
});

test.serial('fits at once give the bits of a fit alone', async (t) => {
  const fit = async () => (await compress(points, { ...linear, device: 'cuda' })).points;
  const alone = await fit();
  t.deepEqual(await Promise.all([fit(), fit(), fit()]), [alone, alone, alone]);
});

test.serial('a model from the CPU serves many streams from one copy on the device', async (t) => {
  const small = await compress(points, linear);
  const loaded = await load(await small.toBytes(), { device: 'cuda' });
  const rows = await Promise.all(points.slice(0, 40).map((row) => loaded.encode([row])));
  close(t, rows, await small.encode(points.slice(0, 40)));
});

test.serial('gramBatch agrees with plain loops on wide pairs of one shape', async (t) => {
  const kernel = { type: 'gaussian', lengthscale: 10 };
  const pairs = [1, 2, 3].map((seed) => [normalRows(seed, 7, 100), normalRows(seed + 3, 5, 100)]);
  const expected = pairs.map(([a, b]) => plainGram(kernel, a, b));
  close(t, await gramBatch(pairs, { kernel, device: 'cuda' }), expected);
});

test.serial('an abort stops a fit and leaves the device as it was', async (t) => {
  const options = { ...linear, device: 'cuda' };
  const before = await compress(points, options);
  const controller = new AbortController();
  const reason = new Error('enough');
  const endless = compress(points, {
    ...options,
    method: { type: 'adam', steps: 1e7, tolerance: 0 },
    signal: controller.signal,
    onProgress: ({ stage }) => stage === 'points' && setTimeout(() => controller.abort(reason), 5),
  });
  await t.throwsAsync(endless, { is: reason });
  t.deepEqual((await compress(points, options)).points, before.points);
});

// A script that fits without end, and runs `action` once stage 2 is under way.
const endlessFit = (action) => `
  require('bilateral-compression').compress(${JSON.stringify(points)}, {
    size: 12,
    device: 'cuda',
    method: { type: 'adam', steps: 1e7, tolerance: 0 },
    onProgress: ({ stage }) => stage === 'points' && setTimeout(() => { ${action} }, 5),
  });`;

test.serial('a process can exit in the middle of a fit', async (t) => {
  const script = endlessFit(`console.log('"left"'); process.exit(0);`);
  t.is(await inChild({}, `await ${script}`), 'left');
});

test.serial('a worker can be terminated in the middle of a fit', async (t) => {
  const script = endlessFit(`require('node:worker_threads').parentPort.postMessage(0);`);
  const worker = new Worker(script, { eval: true });
  await once(worker, 'message');
  await worker.terminate();
  const [gpu, cpu] = await Promise.all(
    ['cuda', 'cpu'].map((device) => compress(points, { ...linear, device })),
  );
  close(t, gpu.points, cpu.points, 1e-3);
});
