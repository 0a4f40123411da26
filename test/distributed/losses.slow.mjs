import { FlowProducer } from 'bullmq';
import { folderWith } from '../io/files.mjs';
import { refuses } from '../support/refusal.mjs';
import { keysOfRuns, ownRedis, test } from './redis.mjs';
import { locally, localWorker, run, waitingJobs } from './small-run.mjs';

const LOST = /no longer has the run's jobs$/;

/** Stops a server, and starts it again from its last snapshot. */
async function restart(t, { stop, port }, dir) {
  await stop();
  return ownRedis(t, { dir, port });
}

/** A URL of the server under which no event is ever heard. */
async function deafUrl({ client, port }) {
  await client.acl('SETUSER', 'deaf', 'on', '>word', '~*', '+@all', '-xread');
  return `redis://deaf:word@127.0.0.1:${port}`;
}

test('a snapshot that has the lease but not the jobs is an error rather than a wait', async (t) => {
  const dir = folderWith();
  const redis = await ownRedis(t, { dir });
  // The note that there is no worker comes between the lease and the jobs.
  const refused = refuses(t, run(redis.url, { onNote: () => redis.client.save() }), 'REDIS', LOST);
  await waitingJobs(redis);
  const { client } = await restart(t, redis, dir);
  await refused;
  t.deepEqual(await keysOfRuns(client), []);
});

test('a snapshot that has the jobs gives the result', async (t) => {
  const dir = folderWith();
  const redis = await ownRedis(t, { dir });
  const outcome = run(redis.url);
  await waitingJobs(redis);
  await redis.client.save();
  await restart(t, redis, dir);
  await localWorker(t, redis.url);
  t.deepEqual(await outcome, await locally());
});

for (const [what, keyOf] of Object.entries({
  'one job': ([id]) => id,
  'the list of waiting jobs': () => 'wait',
  "a parent's list of children": ([id]) => `${id.split(' ')[0]} survey all:dependencies`,
}))
  test(`a run ends if Redis drops ${what}, and the worker carries on`, async (t) => {
    const redis = await ownRedis(t);
    const refused = refuses(t, run(redis.url), 'REDIS', LOST);
    t.is(await redis.client.del(`bdc:steps:${keyOf(await waitingJobs(redis))}`), 1);
    await localWorker(t, redis.url);
    await refused;
    t.deepEqual(await run(redis.url), await locally());
    t.deepEqual(await keysOfRuns(redis.client), []);
  });

test('a run that hears no event still gives its result and its notes', async (t) => {
  const redis = await ownRedis(t);
  await localWorker(t, redis.url);
  const [files, notes] = [['part0.csv', 'gap.csv'], []];
  const small = await run(await deafUrl(redis), { files, onNote: (note) => notes.push(note) });
  t.deepEqual(small, await locally(files));
  t.deepEqual(notes, ['gap.csv: dropped 1 incomplete row of 2, the first at line 3']);
  t.deepEqual(await keysOfRuns(redis.client), []);
});

test('a run that hears no event still names its bad file', async (t) => {
  const redis = await ownRedis(t);
  await localWorker(t, redis.url);
  const outcome = run(await deafUrl(redis), { files: ['part0.csv', 'bad.csv'] });
  await refuses(t, outcome, 'DATA', /^bad\.csv: line 3/);
  t.deepEqual(await keysOfRuns(redis.client), []);
});

test('a server that stays full is an error rather than a wait', async (t) => {
  const redis = await ownRedis(t);
  const outcome = run(redis.url);
  await waitingJobs(redis);
  await redis.client.config('SET', 'maxmemory', '1');
  await refuses(t, outcome, 'REDIS', /OOM command not allowed/);
});

test("jobs that are added just after a rollback do not take an earlier flow's settings", async (t) => {
  const { url, port, client } = await ownRedis(t);
  await localWorker(t, url);
  const { add } = FlowProducer.prototype;
  t.teardown(() => (FlowProducer.prototype.add = add));
  let snapshot;
  FlowProducer.prototype.add = async function (tree) {
    if (this.opts.connection.options.port === port) {
      const [key] = await client.keys('bdc:run:*');
      if (tree.name === 'survey all') snapshot = await client.dumpBuffer(key);
      if (tree.name === 'sketch all') await client.restore(key, 0, snapshot, 'REPLACE');
    }
    return add.call(this, tree);
  };
  await refuses(t, run(url), 'REDIS', "Redis has lost the run's settings of sketch all");
});

test("a server that refuses a worker's commands is at fault, and not the file", async (t) => {
  const { url, port, client } = await ownRedis(t);
  await client.acl('SETUSER', 'barred', 'on', '>word', '~*', '+@all', '-hget');
  // The queue's own scripts need that command too, but on other keys.
  await client.acl('SETUSER', 'barred', '(+hget ~bdc:steps:*)');
  await localWorker(t, `redis://barred:word@127.0.0.1:${port}`);
  await refuses(t, run(url), 'REDIS', /^cannot use Redis at [\d.:]+: NOPERM/);
});
