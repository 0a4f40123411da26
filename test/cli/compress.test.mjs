import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { compress, load } from 'bilateral-compression';
import { readDataset } from 'bilateral-compression/io';
import { toCsv, toNpy } from '../../dist/cli/results/writers.js';
import { folderWith, idxOf, numpy } from '../io/files.mjs';
import { close, range, rowsOf } from '../support/numbers.mjs';
import { bdc, cellsOf, csvOf, NAMES, TABLE, trees } from './bdc.mjs';

const { points, labels, targets } = trees;
const setUp = () => folderWith({ 'trees.csv': csvOf(TABLE) });
const LABELLED = 'compress trees.csv --label kind --ignore age --size 9';

test('writes the set, the model and the report that the library gives', async (t) => {
  const folder = setUp();
  const { stdout, stderr } = await bdc(
    folder,
    `${LABELLED} --out s.csv --model s.bdc --report s.html --json`,
  );
  const small = await compress({ points, labels, columns: NAMES }, { size: 9 });

  const [header, ...rows] = cellsOf(readFileSync(join(folder, 's.csv'), 'utf8'));
  t.deepEqual(header, ['z1', 'z2', 'kind', 'weight']);
  t.deepEqual(
    rows.map(([z1, z2, kind, weight]) => [Math.fround(z1), Math.fround(z2), kind, Number(weight)]),
    rowsOf(small.points).map((row, i) => [...row, small.labels[i], small.weights[i]]),
  );
  const { schema, ...saved } = await load(join(folder, 's.bdc'));
  t.deepEqual(saved, { ...small });
  t.deepEqual(schema, [
    ...NAMES.map((name) => ({ name, type: 'number' })),
    { name: 'kind', type: 'category', role: 'label' },
    { name: 'age', type: 'ignored' },
  ]);
  t.regex(readFileSync(join(folder, 's.html'), 'utf8'), /<h1>trees.csv<\/h1>/);
  t.deepEqual(JSON.parse(stdout), {
    data: { rows: 120, columns: 4 },
    ratio: (120 * 4) / (9 * 2),
    settings: small.settings,
    evaluation: await small.evaluate({ points, labels }),
    notes: [],
    files: ['s.bdc', 's.csv', 's.html'],
  });
  t.regex(stderr, /^read 120 rows, as 4 numbers each\n([ -~]+\n)+$/);
  t.regex(stderr, /points: ended at step \d+/);
});

test('writes decoded points, targets and weights as NPY', async (t) => {
  const folder = setUp();
  await bdc(folder, 'compress trees.csv --target age --ignore kind --size 9 --out s.npy --decoded');
  const small = await compress({ points, targets }, { size: 9 });
  const written = await readDataset(join(folder, 's.npy'), {
    targetsFile: join(folder, 's.targets.npy'),
  });
  t.deepEqual(written, { points: await small.decode(), targets: small.targets });
  close(t, (await readDataset(join(folder, 's.weights.npy'))).points, small.weights, 1e-7);
});

test('an NPY file has the bytes that NumPy would write', (t) => {
  const part = { names: ['a', 'b'], values: Float32Array.of(1, 2, 3, 4) };
  t.deepEqual(Buffer.concat([...toNpy(part)]), numpy.others.set.bytes);
});

test('no name or label in CSV can run as a formula', (t) => {
  const values = ['=1+1', '@SUM(A1)', '-2+3', '\tx', 'a;=1', '-1', '007'];
  const lines = [...toCsv([{ names: ['+cmd'], values }])].join('').split('\n');
  t.deepEqual(lines, [
    "'+cmd",
    "'=1+1",
    "'@SUM(A1)",
    "'-2+3",
    '"\'\tx"',
    '"a;=1"',
    '-1',
    '007',
    '',
  ]);
});

test('reads standard input and prints real rows, with their places in the file', async (t) => {
  const input = gzipSync('x;weight;n\n;1;1\n1,5;20;1\n2;;1\n3;40;3\n');
  const flags = '--weight n --missing drop --autoencoder none --method random --decoded --quiet';
  const { stdout, stderr } = await bdc(folderWith(), `compress - --size 2 --out - ${flags}`, {
    input,
  });
  const [header, ...rows] = cellsOf(stdout);
  t.deepEqual(header, ['x', 'weight', 'n', 'index']);
  close(t, rows.flat().map(Number), [1.5, 20, 0.25, 1, 3, 40, 0.75, 3], 1e-6);
  t.is(stderr, 'note: standard input: dropped 2 incomplete rows of 4, the first at line 2\n');
});

test('each flag reaches its option', async (t) => {
  const flags = [
    '--dimensions 3 --scaling shared --seed 5 --threads 1 --memory 2 --device cpu --json',
    '--autoencoder neural --hidden 5,4 --activation tanh --msre-weight 0.5',
    '--epochs 2 --batch-size 50 --learning-rate 0.002',
    '--method adam --steps 7 --tolerance 0 --candidates 2 --method-learning-rate 0.03',
    '--kernel imq:2.5:1,0.5 --latent-kernel pullback --response-kernel gaussian:3',
  ];
  const { stdout } = await bdc(setUp(), `${LABELLED} --model s.bdc ${flags.join(' ')}`);
  t.like(JSON.parse(stdout).settings, {
    dimensions: 3,
    scaling: 'shared',
    seed: 5,
    autoencoder: {
      type: 'neural',
      hidden: [5, 4],
      activation: 'tanh',
      msreWeight: 0.5,
      epochs: 2,
      batchSize: 50,
      learningRate: 0.002,
    },
    method: { type: 'adam', steps: 7, tolerance: 0, candidates: 2, learningRate: 0.03 },
    kernel: { type: 'imq', lengthscale: 2.5, scales: [1, 0.5] },
    latentKernel: 'pullback',
    responseKernel: { type: 'gaussian', lengthscale: 3 },
  });
});

test("--steps keeps the preset's method, and --autoencoder shares a saved latent space", async (t) => {
  const folder = folderWith({
    'trees.csv': csvOf(TABLE),
    'b.csv': csvOf(TABLE.slice(0, 50).map((row) => row.toReversed())),
  });
  await bdc(folder, `${LABELLED} --preset paper --steps 3 --model a.bdc`);
  await bdc(folder, 'compress b.csv --label kind --autoencoder a.bdc --model b.bdc');
  const [a, b] = await Promise.all(['a.bdc', 'b.bdc'].map((name) => load(join(folder, name))));
  t.like(a.settings.method, { type: 'adam', steps: 3 });
  t.deepEqual(await b.encode(points), await a.encode(points));
});

test('shows images in the shape that their file gives', async (t) => {
  const folder = folderWith({
    images: idxOf(
      8,
      [20, 2, 3],
      range(120).map((i) => (i * i) % 251),
    ),
  });
  await bdc(folder, 'compress images --size 4 --report r.html');
  t.is(readFileSync(join(folder, 'r.html'), 'utf8').match(/<img /g).length, 4);
});

test('with no output it prints the scores, and on a terminal a bar with the time left', async (t) => {
  const folder = setUp();
  const node = ['--import', 'data:text/javascript,process.stderr.isTTY=true'];
  const { stdout, stderr } = await bdc(folder, LABELLED, { node });
  t.regex(
    stdout,
    /^Compressed 120 x 4 to 9 x 2: 26.7 times fewer numbers\n.*\nRMMD.*\nEMMD.*\nDMMD.*\n$/,
  );
  t.regex(stderr, /autoencoder \[[=-]+\] \d+\/\d+, \d+s left/);
  t.regex(stderr, /nothing was saved/);
  t.deepEqual(readdirSync(folder), ['trees.csv']);
});
