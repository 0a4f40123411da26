import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { bdc, start } from '../cli/bdc.mjs';
import { examplesOf, runModule, runShell } from '../support/examples.mjs';
import { refuses } from '../support/refusal.mjs';
import {
  leftovers,
  locally,
  long,
  ownWorker,
  redis,
  root,
  run,
  test,
  workers,
} from './cluster.mjs';
import { startRedis } from './redis.mjs';
import { QUICK_FLAGS } from './shards.mjs';
import { spawnWorker } from './workers.mjs';

test('bdc compress --redis shows its progress, and saves what --stream saves', async (t) => {
  const words = `compress long0.csv long1.csv ${QUICK_FLAGS} --model`;
  const [{ stdout, stderr }] = await Promise.all([
    bdc(root, `${words} far.bdc --redis ${redis.url}`),
    bdc(root, `${words} near.bdc --stream`),
  ]);
  t.deepEqual(readFileSync(join(root, 'far.bdc')), readFileSync(join(root, 'near.bdc')));
  t.regex(stdout, /Compressed 36500 x 3 to 12 x 2/);
  t.regex(stderr, /first pass: 100 of 100 percent\n.*second pass: 36500 of 36500 rows\n/s);
});

test("workers settle the files' categories between them, and their notes reach the caller once", async (t) => {
  writeFileSync(join(root, 'clay.csv'), 'x,soil\n1,clay\n,clay\n2,clay\n');
  writeFileSync(join(root, 'sand.csv'), 'soil,x\nsand,3\n');
  writeFileSync(join(root, 'none.csv'), 'soil,x\n');
  const notes = [];
  const options = { oneHot: 'soil', missing: 'drop', onNote: (note) => notes.push(note) };
  const small = await run(['clay.csv', 'none.csv', 'sand.csv'], {
    read: options,
    size: 3,
    method: 'random',
  });
  t.deepEqual(small.columns, ['x', 'soil=clay', 'soil=sand']);
  t.deepEqual(small.indices, [0, 2, 3]);
  t.deepEqual(notes, [
    'none.csv: it has no rows of data, so it is passed over',
    'clay.csv: dropped 1 incomplete row of 3, the first at line 3',
  ]);
  await refuses(t, run(['clay.csv', 'part1.csv'], { read: {} }), 'DATA', /^part1\.csv: it lacks/);
});

test("the docs' examples run, given a server and a folder", async (t) => {
  const local = (code) =>
    code
      .replaceAll('redis://:password@queue.example:6379', `${redis.url}/5`)
      .replaceAll('/mnt/data', root);
  for (const i of [0, 1]) writeFileSync(join(root, `part-${i}.csv`), `x,kind\n${i},a\n7,b\n`);
  const [worker, submit] = local(examplesOf('docs/large-data.md', 'sh')[1]).match(/^bdc .*/gm);
  const { stdout } = await runShell(`${worker} & trap 'kill $!; wait' EXIT; ${submit}`, root);
  t.regex(stdout, /Compressed 4 x 1 /);
  await t.notThrowsAsync(runModule(local(examplesOf('docs/large-data.md', 'ts')[0])));
});

test('an onProgress that throws ends the run', async (t) => {
  const onProgress = ({ stage }) => {
    if (stage === 'summaries') throw new Error('enough');
  };
  await t.throwsAsync(run(Object.keys(long), { onProgress }), { message: 'enough' });
  t.deepEqual(await leftovers(), []);
});

test('with no worker the command says that it waits, and Ctrl-C removes its jobs', async (t) => {
  const { child, ended } = start(root, `compress part2.csv ${QUICK_FLAGS} --redis ${redis.url}/3`);
  while ((await leftovers(3)).length < 2 && child.exitCode === null) await sleep(20);
  child.kill('SIGINT');
  const { signal, stderr } = await ended;
  t.is(signal, 'SIGINT');
  t.is(stderr, `note: waiting for a worker to connect to Redis at 127.0.0.1:${redis.port}\n`);
  t.deepEqual(await leftovers(3), []);
});

test('a run ends with the same result when a worker is killed in the middle of a shard', async (t) => {
  const files = ['longer0.csv', 'long1.csv'];
  const victim = await ownWorker(t, 1, '--lock-seconds', '1');
  let begun;
  const killed = new Promise((resolve) => (begun = resolve)).then(() => victim.stop());
  const onProgress = ({ stage, step }) => stage === 'summaries' && step > 30_000 && begun();
  const [small, heir] = await Promise.all([
    run(files, { onProgress }, 1),
    killed.then(() => ownWorker(t, 1)),
  ]);
  t.regex(victim.log, /thin longer0/);
  t.regex(heir.log, /thin longer0/);
  t.deepEqual(small, await locally(files));
  t.deepEqual(await leftovers(1), []);
});

test('a run and its workers outlast lost connections', async (t) => {
  const files = Object.keys(long);
  // A job whose handing over is cut short has to wait for its lock to lapse.
  const worker = await ownWorker(t, 1, '--lock-seconds', '2');
  const started = worker.says(/sketch long0/);
  const [small] = await Promise.all([
    run(files, {}, 1),
    started.then(() => redis.client.client('KILL', 'TYPE', 'normal')),
  ]);
  t.deepEqual(small, await locally(files));
});

test('a run that Redis forgets is an error rather than a wait', async (t) => {
  const outcome = run(['part2.csv'], { read: { onNote() {} } }, 4);
  while ((await leftovers(4)).length < 2) await sleep(20);
  await redis.client.flushdb();
  await refuses(t, outcome, 'REDIS', /no longer has the run/);
});

test("a value past the server's own limit is refused by the setting's name", async (t) => {
  const [setting, usual] = await redis.client.config('GET', 'proto-max-bulk-len');
  t.teardown(() => redis.client.config('SET', setting, usual));
  await redis.client.config('SET', setting, '1mb');
  const outcome = run(Object.keys(long), { signal: AbortSignal.timeout(60_000) });
  await refuses(t, outcome, 'LIMIT', /Redis's proto-max-bulk-len.* past the limit of 1048576$/);
  t.deepEqual(await leftovers(), []);
});

test('a worker stops cleanly while Redis is down', async (t) => {
  const own = await startRedis();
  const worker = await spawnWorker(own.url, root);
  t.teardown(() => worker.stop());
  await Promise.all([worker.says(/cannot use Redis/), own.stop()]);
  t.deepEqual(await worker.stop('SIGTERM'), [0, null]);
  t.notRegex(worker.log, /Unhandled|\n\s+at /);
});

test('an idle worker stops cleanly when it is told to', async (t) => {
  t.deepEqual(await workers[0].stop('SIGTERM'), [0, null]);
});
