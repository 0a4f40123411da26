import { spawn } from 'node:child_process';
import { arch, platform } from 'node:process';
import { BIN, bdc } from '../cli/bdc.mjs';
import { ownRedis, test, written } from '../distributed/redis.mjs';
import { folderWith, tableBytes } from '../io/files.mjs';
import { jsonlOf, recordsOf } from '../support/tables.mjs';
import { tool } from './project.mjs';

const visits = (seed) =>
  recordsOf(seed, 600, ({ below, normals }) => {
    const [day, shop] = [new Date(Date.UTC(2026, 0, 1 + below(90))), below(200)];
    return { day, shop: `s${shop}`, v: normals(3), y: day.getUTCDay() + (shop % 3) };
  });

test('a worker on Bun gives a submitter on Node what one machine does', async (t) => {
  const stored = tableBytes('stored.parquet');
  const root = folderWith({
    'a.jsonl': jsonlOf(visits(1)),
    'b.jsonl': jsonlOf(visits(2)),
    'c.parquet': stored,
  });
  const { url } = await ownRedis(t);
  const bun = tool(`@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}/bin/bun`);
  const worker = spawn(bun, [BIN, 'worker', '--redis', url, '--root', root], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  t.teardown(() => worker.kill('SIGKILL'));
  await written(worker.stderr, /^ready/m);
  for (const words of [
    'coreset a.jsonl b.jsonl --target y --size 9 --json',
    'coreset c.parquet --size 5',
  ]) {
    const [here, there] = await Promise.all(
      ['--stream', `--redis ${url}`].map((where) => bdc(root, `${words} --quiet ${where}`)),
    );
    t.is(there.stdout, here.stdout);
  }
});
