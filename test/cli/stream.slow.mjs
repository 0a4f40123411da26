import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { load } from 'bilateral-compression';
import { readChunks } from 'bilateral-compression/io';
import { compressLocally } from '../support/shards.mjs';
import { QUICK, QUICK_FLAGS, sortedFiles } from '../distributed/shards.mjs';
import { folderWith, npyOf } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { bdc } from './bdc.mjs';

const folder = folderWith({
  'blank.csv': 'x,k\n5,\n6,\n',
  'xk.csv': 'x,k\n1,1\n2,0\n',
  ...sortedFiles('long', [30_000, 6000]),
});

test('--stream compresses each file as a shard, and says that its scores are of a sample', async (t) => {
  const words = `compress long0.csv long1.csv ${QUICK_FLAGS} --stream --model s.bdc --report s.html --json`;
  const { stdout, stderr } = await bdc(folder, words);
  const shards = ['long0.csv', 'long1.csv'].map(
    (name) => () => readChunks(join(folder, name), { label: 'kind' }),
  );
  const { schema, ...saved } = await load(join(folder, 's.bdc'));
  t.deepEqual(saved, { ...(await compressLocally(shards, QUICK)) });
  t.deepEqual(schema.at(-1), { name: 'kind', type: 'category', role: 'label' });
  t.deepEqual(JSON.parse(stdout).data, { rows: 36_000, columns: 3, sampled: 32_768 });
  t.regex(stderr, /the scores are against a sample of 32,768 rows/);
  t.regex(stderr, /first pass: \d\d of 100 percent\n.*first pass: 100 of 100/s);
  const page = readFileSync(join(folder, 's.html'), 'utf8');
  t.regex(page, /against 32,768 of 36,000 rows.*<th>Data<\/th><td>36,000</s);
});

test('rows keep their places past a long run of dropped ones', async (t) => {
  const here = folderWith({ 'gaps.csv': `x,k\n1,a\n${'2,\n'.repeat(600_000)}3,b\n` });
  const words =
    'compress gaps.csv --label k --missing drop --method random --stream --out - --json';
  t.deepEqual(JSON.parse((await bdc(here, words)).stdout).indices, [0, 600_001]);
});

test('a file that is too big for the memory budget is streamed', async (t) => {
  const rows = 1_000_000;
  const bytes = Uint8Array.from(range(4 * rows), (i) => (i * i) % 251);
  const here = folderWith({ 'big.npy': npyOf('|u1', `${rows}, 4`, bytes) });
  const words = 'compress big.npy --method random --epochs 1 --model m.bdc --memory 0.05';
  const { stdout, stderr } = await bdc(here, words);
  t.regex(stderr, /too big for the memory budget, so it is streamed/);
  t.regex(stdout, /Compressed 1000000 x 4 to 200 x 2/);
});

test('a streamed file may have no responses at all, with --unlabelled', async (t) => {
  for (const role of ['label', 'target']) {
    const words = `compress blank.csv xk.csv --${role} k --unlabelled --size 2 --json`;
    const [whole, streamed] = await Promise.all([
      bdc(folder, words),
      bdc(folder, `${words} --stream`),
    ]);
    t.is(JSON.parse(streamed.stdout).data.rows, 4);
    t.is(streamed.stdout, whole.stdout);
  }
});
