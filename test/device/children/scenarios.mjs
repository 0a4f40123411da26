// What could crash or hang a process. The argument names a scenario, which prints its outcome.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

const library = () => import('bilateral-compression');
const wave = (rows, columns) => ({
  data: new Float32Array(rows * columns).map((_, i) => Math.sin(i * (i % 7))),
  shape: [rows, columns],
});
const endless = {
  size: 20,
  autoencoder: 'none',
  method: { type: 'adam', steps: 1e7, tolerance: 0 },
};
const brief = {
  size: 4,
  autoencoder: { type: 'linear', epochs: 2 },
  method: { type: 'lbfgs', steps: 3, candidates: 1 },
};
const spawn = (job) => new Worker(new URL(import.meta.url), { workerData: job });
const threadCount = () =>
  process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0;

const jobs = {
  async finish() {
    const { compress } = await library();
    parentPort.postMessage(String((await compress(wave(200, 9), brief)).points.data));
  },
  async never() {
    const { compress } = await library();
    const small = await compress(wave(200, 9), brief);
    void compress(wave(3000, 9), { ...endless, onProgress: () => parentPort.postMessage('busy') });
    for (;;)
      await Promise.all([small.encode(wave(2, 9)), small.decode(), small.evaluate(wave(9, 9))]);
  },
};

const scenarios = {
  // The main thread never loads the addon, so each round's last worker lets go of it.
  async workers(rounds = 4) {
    const [results, threads] = [[], []];
    for (let round = 0; round < rounds; round++) {
      const busy = [spawn('never'), spawn('never')];
      const done = spawn('finish');
      const [[result]] = await Promise.all([
        once(done, 'message'),
        once(done, 'exit'),
        ...busy.map((worker) => once(worker, 'message')),
      ]);
      await Promise.all(busy.map((worker) => worker.terminate()));
      results.push(result);
      threads.push(threadCount());
    }
    return {
      distinctResults: new Set(results).size,
      leaksThreads: Math.min(...threads.slice(-2)) > threads[0],
    };
  },

  async exit() {
    const { compress } = await library();
    const onProgress = ({ step }) => {
      if (step < 10) return;
      console.log('"exited"');
      process.exit(0);
    };
    await compress(wave(3000, 9), { ...endless, onProgress });
  },

  async end() {
    const { compress } = await library();
    return (await compress(wave(200, 9), brief)).points.shape;
  },

  async transfer() {
    const { compress } = await library();
    const outcomes = [];
    for (const rows of [100, 400_000]) {
      const input = wave(rows, 9);
      const pending = compress(input, brief);
      structuredClone(input.data.buffer, { transfer: [input.data.buffer] });
      outcomes.push(
        await pending.then(
          () => 'result',
          (error) => error.message,
        ),
      );
    }
    return outcomes;
  },

  // Each round drops over 100 MB: models whose weights are on the device, and jobs that failed.
  async drop() {
    const { fitAutoencoder, compress } = await library();
    const [input, large] = [wave(2, 20_000), wave(2000, 500)];
    const fail = () => {
      throw new Error('stop');
    };
    const megabytes = [];
    for (let round = 0; round < 6; round++) {
      for (let i = 0; i < 50; i++)
        await (await fitAutoencoder(input, { autoencoder: 'none' })).encode(input);
      for (let i = 0; i < 12; i++)
        await compress(large, {
          ...endless,
          latentKernel: 'quadratic',
          kernel: 'quadratic',
          onProgress: fail,
        }).catch(() => {});
      globalThis.gc();
      await setImmediate();
      megabytes.push(process.memoryUsage.rss() / 1e6);
    }
    return Math.min(...megabytes.slice(-2)) - Math.max(...megabytes.slice(0, 2));
  },

  async exhaust() {
    const { runJob } = await import('../../../dist/device/job.js');
    const { compress } = await library();
    const code = await runJob({ device: 'cpu' }, 0, async (stream) =>
      stream.empty(2 ** 24, 2 ** 24),
    ).catch((error) => error.code);
    return [code, (await compress(wave(200, 9), brief)).points.shape];
  },
};

if (isMainThread)
  console.log(JSON.stringify(await scenarios[process.argv[2]](...process.argv.slice(3))));
else await jobs[workerData]();
