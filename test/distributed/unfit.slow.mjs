import { rmSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Queue, Worker } from 'bullmq';
import { folderWith } from '../io/files.mjs';
import { refuses } from '../support/refusal.mjs';
import { keysOfRuns, ownRedis, PASSWORD, test } from './redis.mjs';
import { contents, locally, localWorker, root, run } from './small-run.mjs';
import { spawnWorkerUnder } from './workers.mjs';

const moduleAt = (path) => `require(${JSON.stringify(resolve('dist', path))})`;
// A job begins by getting its settings from the store.
const inEachJob = (code) =>
  `${moduleAt('distributed/store.js')}.Store.prototype.get = async () => ${code}`;

// What is done to a worker's process, and what it then says. No real device fails here.
const FAULTS = {
  'another version': [
    `const { prototype } = require(${JSON.stringify(resolve('node_modules/bullmq'))}).Worker;
    const { callProcessJob } = prototype;
    prototype.callProcessJob = function (job, ...rest) {
      job.data.version = '0.0.1';
      return callProcessJob.call(this, job, ...rest);
    };`,
    'it has version \\d[^ ]* of the package, and the run needs 0\\.0\\.1',
  ],
  'too small a budget': [
    inEachJob(`${moduleAt('device/admission.js')}.admission.requireRoom(1e15)`),
    "this needs about 1,000,000,000 MB of memory, and the worker's budget",
  ],
  'a failed allocation': [inEachJob('new ArrayBuffer(2 ** 52)'), 'Array buffer allocation failed'],
  'a dead device': [
    inEachJob("{ throw Object.assign(new Error('the GPU is lost'), { code: 'ERR_BDC_DEVICE' }) }"),
    'the GPU is lost',
  ],
};

async function unfitWorker(t, { url }, fault) {
  const script = join(folderWith({ 'fault.cjs': FAULTS[fault][0] }), 'fault.cjs');
  const worker = await spawnWorkerUnder(['--require', script], url, root);
  t.teardown(() => worker.stop());
  return worker;
}

for (const [fault, [, reason]] of Object.entries(FAULTS))
  test(`a worker with ${fault} says so and exits with 1, and another takes its job`, async (t) => {
    const redis = await ownRedis(t);
    const unfit = await unfitWorker(t, redis, fault);
    const notes = [];
    const [small] = await Promise.all([
      run(redis.url, { onNote: (note) => notes.push(note) }),
      unfit.closed.then(() => localWorker(t, redis.url)),
    ]);
    t.deepEqual(small, await locally());
    t.deepEqual(await unfit.closed, [1, null]);
    const said = `a worker on ${hostname()} handed back its job and stopped: ${reason}`;
    t.regex(unfit.log, new RegExp(`^ready.*\\nsurvey .*\\n${said}.*\\n$`));
    t.regex(notes[0], new RegExp(`^${said}`));
    t.deepEqual(await keysOfRuns(redis.client), []);
  });

test('a worker that has lost its root stops, and gives the reason', async (t) => {
  const redis = await ownRedis(t);
  const [gone, notes] = [folderWith(contents), []];
  const unfit = await localWorker(t, redis.url, { root: gone, onNote: (note) => notes.push(note) });
  rmSync(gone, { recursive: true });
  const [small, fit] = await Promise.all([
    run(redis.url),
    unfit.stopped.then(() => localWorker(t, redis.url)),
  ]);
  t.deepEqual(small, await locally());
  const { code, message } = await unfit.stopped;
  t.is(code, 'ERR_BDC_WORKER');
  t.regex(message, /its root folder, .*, is gone$/);
  t.is(notes.at(-1), message);
  await fit.close();
  t.is(await fit.stopped, undefined);
});

test('a run waits for a worker that is busy with another', async (t) => {
  const redis = await ownRedis(t);
  const connection = { host: '127.0.0.1', port: redis.port, password: PASSWORD };
  const options = { connection, prefix: 'bdc', lockDuration: 120_000 };
  const [queue, busy] = [new Queue('steps', options), new Worker('steps', null, options)];
  t.teardown(() => Promise.all([queue.close(), busy.close()]));
  await queue.add('long', {});
  await busy.getNextJob('token');
  const unfit = await unfitWorker(t, redis, 'a dead device');
  // The pause is longer than a run waits when no worker is busy.
  const [small] = await Promise.all([
    run(redis.url),
    unfit.closed.then(() => sleep(11_000)).then(() => localWorker(t, redis.url)),
  ]);
  t.deepEqual(small, await locally());
});

for (const [server, settings] of Object.entries({
  'lists its clients': {},
  'does not': { 'rename-command': ['CLIENT', ''] },
}))
  test(`with no fit worker left a run says so, where the server ${server}`, async (t) => {
    const redis = await ownRedis(t, settings);
    await unfitWorker(t, redis, 'too small a budget');
    const message = /^no fit worker is left: a worker on .* stopped: this needs about/;
    await refuses(t, run(redis.url), 'MEMORY', message, RangeError);
    t.deepEqual(await keysOfRuns(redis.client), []);
  });

test('a job that an ended run of another version left behind stops no worker', async (t) => {
  const redis = await ownRedis(t);
  const queue = new Queue('steps', { connection: redis.client, prefix: 'bdc' });
  await queue.add('survey 0', { version: '0.0.1', run: 'ended' });
  await queue.close();
  await localWorker(t, redis.url);
  t.deepEqual(await run(redis.url), await locally());
});
