import { setTimeout as sleep } from 'node:timers/promises';
import { compress, fitPredictor } from 'bilateral-compression';
import { figure } from '../speed/page.mjs';
import { quantile } from '../speed/timing.mjs';
import { underLoad } from './service.mjs';

const STEADY = { perSecond: 1000 };
const FITS = 6;
const ABORTS = 10;

const timeRow = (title, ms) => [title, `${figure(ms)} ms`];

// The longest gap between the ticks of a timer of 1 ms.
async function longestStall(work) {
  let [last, longest] = [performance.now(), 0];
  const tick = () => {
    const now = performance.now();
    [last, longest] = [now, Math.max(longest, now - last)];
  };
  const clock = setInterval(tick, 1);
  await work().finally(() => clearInterval(clock));
  tick();
  return longest;
}

// The longest stall, and a service's 99th percentile, without a fit and then during some.
async function besideFits(service, fit) {
  const watch = (work) => underLoad(service, STEADY, () => longestStall(work));
  await watch(() => sleep(2000)); // warms up both processes
  const idle = await watch(() => sleep(4000));
  const busy = await watch(async () => {
    for (let i = 0; i < FITS; i++) await fit();
  });
  return [idle, busy].map(({ result, latencies }) => ({
    stall: result,
    slow: quantile(latencies, 0.99),
  }));
}

/** The event loop's stalls, and the latency of `encode` and `predict`, without a fit and then during whole MNIST fits. */
export async function stalls({ service, mnist, model, device }) {
  const fit = () => compress(mnist, { device });
  const predictor = await fitPredictor(model);
  const predict = async (row) =>
    new Float32Array(model.settings.dimensions).fill((await predictor.predict([row])).labels[0]);
  const [idle, busy] = await besideFits(service, fit);
  const [usual, loaded] = await besideFits({ ...service, encode: predict }, fit);
  return [
    timeRow(`longest event-loop stall in ${FITS} whole MNIST fits`, busy.stall),
    timeRow('the same with no fit', idle.stall),
    timeRow('99th percentile of `encode` during those fits', busy.slow),
    timeRow('the same with no fit', idle.slow),
    timeRow('99th percentile of `predict` during such fits', loaded.slow),
    timeRow('the same with no fit', usual.slow),
  ];
}

// The time from an abort after `delay` to the rejection, or undefined if the job ended first.
async function timeAbort(job, delay) {
  const controller = new AbortController();
  let abortedAt;
  const timer = setTimeout(() => {
    abortedAt = performance.now();
    controller.abort();
  }, delay);
  try {
    await job(controller.signal);
    return undefined;
  } catch (error) {
    if (error !== controller.signal.reason) throw error;
    return performance.now() - abortedAt;
  } finally {
    clearTimeout(timer);
  }
}

// Moments crowd towards the start, where the phases are short: input, scaling, median, PCA.
async function timeAborts(job) {
  const started = performance.now();
  await job();
  const whole = performance.now() - started;
  const times = [];
  for (let i = 0; i < ABORTS; i++) times.push(await timeAbort(job, whole * (i / ABORTS) ** 2));
  return times.filter((time) => time !== undefined);
}

/** The slowest rejection after aborts all through each kind of long job. */
export async function aborts({ service, mnist, model, device }) {
  const neural = { autoencoder: { type: 'neural', epochs: 1, batchSize: 128 } };
  const jobs = {
    'an MNIST fit': (signal) => compress(mnist, { device, signal }),
    'a neural MNIST fit': (signal) => compress(mnist, { ...neural, device, signal }),
    '`evaluate`': (signal) => model.evaluate(mnist, { signal }),
  };
  const rows = [];
  for (const [name, job] of Object.entries(jobs)) {
    const { result: times } = await underLoad(service, STEADY, () => timeAborts(job));
    const title = `abort to rejection, worst of ${times.length} moments in ${name}`;
    rows.push(timeRow(title, Math.max(...times)));
  }
  return rows;
}
