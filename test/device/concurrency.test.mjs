import { getEventListeners } from 'node:events';
import { readFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { setTimeout } from 'node:timers/promises';
import ava from 'ava';
import {
  compress,
  configure,
  fitAutoencoder,
  fitPredictor,
  gram,
  gramBatch,
  info,
  intrinsicDimension,
  load,
  medianHeuristic,
  mmd,
  mmdGradient,
} from 'bilateral-compression';
import { cpuQuota, usableCores } from '../../dist/device/node/cores.js';
import { Queue } from '../../dist/device/queue.js';
import { clusters, normalRows, range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

// These change the process's configuration, so they take turns.
const test = ava.serial;
const { threads, memory, concurrentFits } = info();

const { points, labels } = clusters(1, 400, 8);
const brief = {
  size: 6,
  autoencoder: { type: 'linear', epochs: 10 },
  method: { type: 'lbfgs', steps: 20 },
};
const small = await compress({ points, labels }, brief);
const predictor = await fitPredictor(small);
const bytes = await small.toBytes();
const reason = new Error('enough');

test.afterEach.always(() => configure({ threads, memory, concurrentFits }));

/** A fit that runs until it is stopped. `started` resolves at its first step. */
function endlessFit(t, options) {
  const controller = new AbortController();
  const fit = {
    running: false,
    stop: () => (controller.abort(reason), t.throwsAsync(done, { is: reason })),
  };
  let onProgress;
  fit.started = new Promise((resolve) => (onProgress = () => resolve((fit.running = true))));
  const done = compress(points, {
    autoencoder: 'none',
    method: { type: 'lbfgs', steps: 1e7, tolerance: 0 },
    signal: controller.signal,
    onProgress,
    ...options,
  });
  return fit;
}

test('the event loop turns while a large input is copied', async (t) => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  t.teardown(() => clearInterval(timer));
  const data = { data: new Uint8Array(3e7).fill(1, 1e7), shape: [3e4, 1000] };
  await fitAutoencoder(data, { autoencoder: 'none', kernel: 'quadratic' });
  t.true(turns >= 3);
});

test('a neural PCA start offers the event loop a turn for every 32,768 weights of its last layer', async (t) => {
  const { pause } = Queue.prototype;
  t.teardown(() => (Queue.prototype.pause = pause));
  const width = 1024;
  const pausesWith = async (init, units) => {
    let pauses = 0;
    Queue.prototype.pause = function () {
      pauses++;
      return pause.call(this);
    };
    const autoencoder = { type: 'neural', hidden: [units], epochs: 0, init };
    await fitAutoencoder(clusters(2, 20, width).points, { autoencoder, dimensions: 2 });
    return pauses;
  };
  // PCA itself pauses too, as often for a narrow network as for a wide one.
  const extra = async (units) =>
    (await pausesWith('pca', units)) - (await pausesWith('random', units));
  t.true((await extra(width)) - (await extra(4)) >= width ** 2 / 32_768);
});

test('timers, file reads, encode, decode and predict all get through while eight fits run on one thread', async (t) => {
  configure({ threads: 1 });
  const fits = range(8).map(() => endlessFit(t));
  await Promise.all(fits.map((fit) => fit.started));
  await Promise.all([
    setTimeout(1),
    readFile(new URL(import.meta.url)),
    small.encode(points),
    small.decode(),
    predictor.predict(points),
  ]);
  await Promise.all(fits.map((fit) => fit.stop()));
});

test('eight fits at once equal their solo results, while the pool is resized', async (t) => {
  const fit = (seed, onProgress) => compress({ points, labels }, { ...brief, seed, onProgress });
  const together = await Promise.all(
    range(8).map((seed) => fit(seed, () => configure({ threads: 1 + (seed % 4) }))),
  );
  for (const seed of range(8)) t.deepEqual(together[seed], await fit(seed));
});

test('encodes that share a job equal those that do not, and fail or abort alone', async (t) => {
  const controller = new AbortController();
  const pending = points.map((row, i) =>
    small.encode([i === 9 ? row.with(3, NaN) : row], i === 5 ? { signal: controller.signal } : {}),
  );
  controller.abort(reason);
  await Promise.all([
    t.throwsAsync(pending[5], { is: reason }),
    refuses(t, pending[9], 'DATA', /row 0, column 3/),
  ]);
  const { data } = await small.encode(points);
  for (const i of [0, 4, 10, 399])
    t.deepEqual((await pending[i]).data, data.slice(3 * i, 3 * i + 3));
  const rows = await Promise.all(points.map((row) => small.encode([row])));
  t.deepEqual(
    rows.flatMap((row) => [...row.data]),
    [...data],
  );
});

test('fits past the cap wait in order, and can be aborted while they wait', async (t) => {
  configure({ concurrentFits: 1 });
  const [first, second, third, fourth] = range(4).map(() => endlessFit(t));
  await first.started;
  await small.encode(points);
  await second.stop();
  await first.stop();
  await third.started;
  t.deepEqual([second.running, fourth.running], [false, false]);
  configure({ concurrentFits: 2 });
  await fourth.started;
  await Promise.all([third.stop(), fourth.stop()]);
});

test('fits that the budget holds only one at a time take turns, and one too large is refused', async (t) => {
  configure({ memory: 1 });
  const { message } = await refuses(
    t,
    compress(points, { autoencoder: 'none', method: { type: 'lbfgs', steps: 1e7 } }),
    'MEMORY',
    /configure\(\{ memory \}\)/,
  );
  configure({ memory: 1.5e6 * Number(/about (\d+) MB/.exec(message)[1]) });
  const [first, second] = [endlessFit(t), endlessFit(t)];
  await first.started;
  await setTimeout(20);
  t.false(second.running);
  await first.stop();
  await second.started;
  await second.stop();
});

const kernel = 'quadratic';
const calls = {
  compress: (signal) => compress(points, { signal }),
  fitAutoencoder: (signal) => fitAutoencoder(points, { signal }),
  fitPredictor: (signal) => fitPredictor(small, { signal, refineOn: { points, labels } }),
  load: (signal) => load(bytes, { signal }),
  gram: (signal) => gram(points, points, { kernel, signal }),
  gramBatch: (signal) => gramBatch([[points, points]], { kernel, signal }),
  mmd: (signal) => mmd(points, points, { signal }),
  mmdGradient: (signal) => mmdGradient(points, points, { signal }),
  medianHeuristic: (signal) => medianHeuristic(points, { signal }),
  intrinsicDimension: (signal) => intrinsicDimension(points, { signal }),
  encode: (signal) => small.encode(points, { signal }),
  decode: (signal) => small.decode(undefined, { signal }),
  evaluate: (signal) => small.evaluate(points, { signal }),
  predict: (signal) => predictor.predict(points, { signal }),
};
for (const [name, call] of Object.entries(calls)) {
  test(`${name} rejects with the signal's reason, before the call or after`, async (t) => {
    await t.throwsAsync(call(AbortSignal.abort(reason)), { is: reason });
    const controller = new AbortController();
    const pending = call(controller.signal);
    controller.abort(reason);
    await t.throwsAsync(pending, { is: reason });
    t.deepEqual(getEventListeners(controller.signal, 'abort'), []);
  });
}

test('an abort at any moment of a fit gives its reason or the right result', async (t) => {
  const fit = (signal) =>
    compress({ points, labels }, { ...brief, method: { type: 'rows', steps: 5 }, signal });
  const expected = await fit();
  for (const delay of range(30)) {
    const signal = AbortSignal.timeout(delay);
    t.deepEqual(
      await fit(signal).catch((error) => (error === signal.reason ? expected : error)),
      expected,
    );
  }
});

test('many calls share one signal without a listener each', async (t) => {
  const { signal } = new AbortController();
  const pending = range(30).map(() => small.encode(points, { signal }));
  t.is(getEventListeners(signal, 'abort').length, 1);
  await Promise.all(pending);
  t.is(getEventListeners(signal, 'abort').length, 0);
});

for (const stage of ['autoencoder', 'points']) {
  test(`an onProgress that throws in the ${stage} stage rejects the fit and frees its turn`, async (t) => {
    configure({ concurrentFits: 1 });
    const onProgress = (progress) => {
      if (progress.stage === stage) throw reason;
    };
    for (const listener of [onProgress, async (progress) => onProgress(progress)])
      await t.throwsAsync(compress(points, { ...brief, onProgress: listener }), { is: reason });
    await t.notThrowsAsync(compress(points, brief));
  });
}

test("the pool follows the tightest of a container's CPU quotas", (t) => {
  const files = (all) => (path) => all[path] ?? '';
  const v2 = {
    '/proc/self/cgroup': '0::/pod/app\n',
    '/sys/fs/cgroup/pod/app/cpu.max': 'max 100000\n',
    '/sys/fs/cgroup/pod/cpu.max': '150000 100000\n',
  };
  const v1 = {
    '/proc/self/cgroup': '3:cpuset:/\n2:cpu,cpuacct:/docker/1\n',
    '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '50000\n',
    '/sys/fs/cgroup/cpu/cpu.cfs_period_us': '100000\n',
  };
  t.deepEqual([cpuQuota(files(v2)), cpuQuota(files(v1))], [1.5, 0.5]);
  t.is(cpuQuota(files({ ...v1, '/sys/fs/cgroup/cpu/cpu.cfs_quota_us': '-1\n' })), Infinity);
  t.deepEqual(
    [usableCores(files(v2)), usableCores(files(v1)), usableCores(files({}))],
    [1, 1, availableParallelism()],
  );
});

test('a width that is chosen keeps within the memory budget, and a note says what that cost', async (t) => {
  const rows = normalRows(1, 600, 300);
  const options = { size: 100, dimensions: 'auto', autoencoder: { epochs: 0 } };
  const widthWithin = async (memory) => {
    configure({ memory });
    return compress(rows, options);
  };
  const [free, tight] = [await widthWithin(1e9), await widthWithin(43e6)];
  t.true(tight.settings.dimensions < free.settings.dimensions);
  t.deepEqual(free.notes, []);
  t.regex(tight.notes.join(), /a larger memory budget/);
});
