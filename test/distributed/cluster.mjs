// A Redis server, three worker processes and their files, for the tests of the file that imports it.
import { join } from 'node:path';
import ava from 'ava';
import { compressFiles } from 'bilateral-compression/distributed';
import { readChunks } from 'bilateral-compression/io';
import { compressLocally } from '../support/shards.mjs';
import { folderWith } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { hasRedis, keysOfRuns, startRedis } from './redis.mjs';
import { QUICK, sortedFiles } from './shards.mjs';
import { spawnWorker } from './workers.mjs';

/** Declares a test that needs Redis. */
export const test = hasRedis ? ava.serial : ava.serial.skip;
if (!hasRedis) console.warn('Skipped the distributed runs: redis-server is not installed.');

// More rows than the sample holds, and most of them in one file.
export const many = sortedFiles('part', [24_000, 1, ...range(33).map(() => 400)]);
export const long = sortedFiles('long', [36_000, 500]);
export const root = folderWith({
  ...many,
  ...long,
  ...sortedFiles('longer', [120_000]),
  'bad.csv': 'a,b,c,kind\n1,2,3,ash\n4,x,6,ash\n',
});
const read = { label: 'kind' };

/** What the same files give on one machine. */
export const locally = (files, options = QUICK) =>
  compressLocally(
    files.map((file) => () => readChunks(join(root, file), read)),
    options,
  );

export let redis;
export let workers = [];

// Each database has a queue of its own. The workers that most tests share are on the first.
export const run = (files, options, database = 0) =>
  compressFiles(files, { ...QUICK, redis: `${redis.url}/${database}`, read, ...options });

/** What runs have left in a database. */
export async function leftovers(database = 0) {
  await redis.client.select(database);
  return keysOfRuns(redis.client);
}

/** A worker for one test. */
export async function ownWorker(t, database, ...flags) {
  const worker = await spawnWorker(`${redis.url}/${database}`, root, ...flags);
  t.teardown(() => worker.stop());
  return worker;
}

if (hasRedis) {
  ava.before(async () => {
    redis = await startRedis();
    workers = await Promise.all(
      ['1', '2', '3'].map((threads) => spawnWorker(redis.url, root, '--threads', threads)),
    );
  });
  ava.after.always(async () => {
    await Promise.all(workers.map((worker) => worker.stop()));
    await redis?.stop();
  });
}
