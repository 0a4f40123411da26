import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { loadMonitor } from 'bilateral-compression';
import { coresetOfFiles, monitorOfFiles, startWorker } from 'bilateral-compression/distributed';
import { bdc, start } from '../cli/bdc.mjs';
import { folderWith } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { leftovers, locally, many, redis, root, run, test, workers } from './cluster.mjs';
import { urlOf } from './redis.mjs';
import { QUICK, QUICK_FLAGS } from './shards.mjs';

test('several workers give the local result, for each of two runs at once, and leave nothing in Redis', async (t) => {
  const files = Object.keys(many);
  const events = [];
  const realRows = { ...QUICK, method: { type: 'random' } };
  const [moved, drawn] = await Promise.all([
    run(files, { onProgress: (event) => events.push(event) }),
    run(files, realRows),
  ]);
  t.deepEqual(await moved.toBytes(), await (await locally(files)).toBytes());
  t.deepEqual(drawn, await locally(files, realRows));
  t.deepEqual([...new Set(moved.labels)], ['ash', 'birch', 'cedar']);
  t.true(workers.filter(({ log }) => log.includes('thin part')).length > 1);
  t.like(
    events.findLast(({ stage }) => stage === 'summaries'),
    { step: 37_201, steps: 37_201 },
  );
  t.deepEqual(await leftovers(), []);
});

test('workers give the coreset, and the real rows of a set, that one machine does', async (t) => {
  await bdc(root, 'coreset --label kind --size 5 long1.csv --quiet --out few.csv');
  for (const words of [
    'coreset --label kind --size 12',
    'coreset --label kind --size 12 --unbiased --given few.csv',
    'compress --label kind --size 12 --epochs 1 --method random --decoded --out -',
  ]) {
    const [here, there] = await Promise.all(
      ['--stream', `--redis ${redis.url}`].map((where) =>
        bdc(root, `${words} long0.csv long1.csv --quiet ${where}`),
      ),
    );
    t.is(there.stdout, here.stdout);
    t.is(here.stdout.split('\n').length, 14);
  }
  t.deepEqual(await leftovers(), []);
});

test('a program gets the coreset and the monitor that the command does', async (t) => {
  const files = ['long0.csv', 'long1.csv'];
  const few = await coresetOfFiles(files, { redis: redis.url, read: { label: 'kind' }, size: 12 });
  const words =
    'coreset --label kind --size 12 long0.csv long1.csv --stream --quiet --json --out few.csv';
  const { indices, weights } = JSON.parse((await bdc(root, words)).stdout);
  t.deepEqual([few.indices, [...few.weights]], [indices, weights]);

  const monitor = await monitorOfFiles(['part0.csv'], { redis: redis.url, size: 8 });
  await bdc(root, 'drift part0.csv --size 8 --stream --quiet --model watch.bdc');
  const saved = await loadMonitor(join(root, 'watch.bdc'));
  t.deepEqual(await monitor.toBytes(), await saved.toBytes());
  const labelled = await monitorOfFiles(files, {
    redis: redis.url,
    size: 8,
    read: { label: 'kind' },
  });
  const [first, ...others] = files;
  await bdc(
    root,
    `drift ${first} --and ${others.join(' ')} --label kind --size 8 --stream --model all.bdc`,
  );
  t.deepEqual(await labelled.toBytes(), await (await loadMonitor(join(root, 'all.bdc'))).toBytes());
  t.like(labelled.schema.at(-1), { name: 'kind', type: 'ignored' });
  t.deepEqual(await leftovers(), []);
});

test('a bad shard fails the run with its name and line, and the workers carry on', async (t) => {
  const message = /^bad\.csv: line 3, column 'b': 'x' is not a number/;
  await refuses(t, run(['long0.csv', 'bad.csv', 'part0.csv']), 'DATA', message);
  t.deepEqual(await leftovers(), []);
  const { code, stderr } = await start(
    root,
    `compress part2.csv bad.csv ${QUICK_FLAGS} --strict --quiet --redis ${redis.url}`,
  ).ended;
  t.is(code, 1);
  t.regex(stderr, /^bdc: \S*bad\.csv: line 3, column 'b'.* with --na x\n$/);
  t.deepEqual(await run(['part2.csv', 'part34.csv']), await locally(['part2.csv', 'part34.csv']));
});

test('a worker reads only under its root', async (t) => {
  const content = many['part2.csv'];
  const outer = folderWith({ 'secret.csv': content });
  const inner = join(outer, 'data');
  for (const folder of [inner, `${inner}2`]) mkdirSync(folder);
  for (const name of ['data/..dots.csv', 'data2/a.csv']) writeFileSync(join(outer, name), content);
  symlinkSync('../secret.csv', join(inner, 'out.csv'));
  symlinkSync('..', join(inner, 'up'));
  symlinkSync('..dots.csv', join(inner, 'in.csv'));
  symlinkSync('data', join(outer, 'alias'));
  const worker = await startWorker({ redis: `${redis.url}/2`, root: join(outer, 'alias') });
  t.teardown(() => worker.close());

  const secret = join(outer, 'secret.csv');
  const refused = [
    '../secret.csv',
    secret,
    'out.csv',
    'up/secret.csv',
    '../data2/a.csv',
    '.',
    'no',
  ];
  for (const file of refused) {
    const message = `${file}: there is no such file under the worker's root folder`;
    await refuses(t, run([file], {}, 2), 'ARGUMENT', message, RangeError);
  }
  const small = await run(['..dots.csv', 'in.csv', join(outer, 'alias/in.csv')], {}, 2);
  t.deepEqual(small, await locally(['part2.csv', 'part2.csv', 'part2.csv']));
  await refuses(t, run(['in.csv'], { read: { labelsFile: secret } }, 2), 'ARGUMENT', /second file/);
});

test('an abort removes the jobs of a run, those in hand included', async (t) => {
  const abort = new AbortController();
  const started = Promise.any(workers.map((worker) => worker.says(/thin long0/)));
  const files = range(8).map(() => 'long0.csv');
  const outcome = run(files, { signal: abort.signal }).catch((error) => error);
  await started;
  t.true((await leftovers()).length > 1);
  abort.abort();
  t.is(await outcome, abort.signal.reason);
  t.deepEqual(await leftovers(), []);
  t.is(await run(files, { signal: abort.signal }).catch((error) => error), abort.signal.reason);
});

test('a wrong password is refused without being shown', async (t) => {
  const options = { redis: urlOf(redis.port, 'hunter2') };
  const error = await refuses(t, run(['part2.csv'], options), 'REDIS', /WRONGPASS/);
  t.notRegex(inspect(error, { depth: null }), /hunter2/);
});

test('a missing password, and TLS to a plain port, each name their remedy', async (t) => {
  const to = (scheme) => run(['part2.csv'], { redis: `${scheme}://127.0.0.1:${redis.port}` });
  await refuses(t, to('redis'), 'REDIS', /it needs a password/);
  await refuses(t, to('rediss'), 'REDIS', /one without needs redis:\/\//);
});
