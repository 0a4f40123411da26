// What is measured. A rival does its case's work at its case's shape, unless it names others.
// A ratio is the rival's time over ours, or with `inverse`, ours over the rival's.
import { basename } from 'node:path';

const tfjs = (backend, label, style) => ({
  engine: { module: './tfjs/engine.mjs', backend },
  label,
  style,
});
const node = tfjs('tensorflow', 'tfjs-node');
const byHand = tfjs('tensorflow', 'tfjs-node, by hand', 'byHand');
const autodiff = tfjs('tensorflow', 'tfjs-node, `tf.grad`', 'autodiff');
const everyPeer = [
  ['tensorflow', 'tfjs-node'],
  ['wasm', 'tfjs wasm'],
  ['cpu', 'tfjs JavaScript'],
];

const peak = (flops) => ({
  engine: { module: './peak.mjs' },
  label: 'the FMA peak',
  work: 'peak',
  shape: { flops },
  cpuOnly: true,
});

const ours = (label, settings) => ({ engine: { module: './ours.mjs', ...settings }, label });
const oneThread = { ...ours('ours on one thread', { threads: 1 }), cpuOnly: true };

// With one thread in the pool, the event loop's thread still has another core to itself.
const oneCore = {
  ...ours('ours on one thread, held to one core', { threads: 1, pinned: true }),
  cpuOnly: true,
};

/** The library with another build of its addon. */
export const addonRival = (addon) => ours(`ours with ${basename(addon)}`, { addon });

/** An earlier commit, as a rival in whole jobs. */
export const releaseRival = (commit) => ({
  engine: { module: './release.mjs', commit },
  label: `release ${commit}`,
});

const WASM = { device: 'wasm', threads: 1 };
const faiss = { engine: { module: './faiss.mjs' }, label: 'PCA and k-means in faiss' };

const count = (n) => n.toLocaleString('en');
const POINTS = { n: 60_000, m: 200, p: 28 };
// 60 whole batches, since the library deals an epoch into batches of nearly equal size.
const LINEAR = { n: 60 * 1024, d: 784, p: 28, batch: 1024 };
const NEURAL = { ...LINEAR, hidden: 256 };

const titles = {
  points: ({ n, m, p }) => `stage-2 step, n = ${count(n)}, m = ${m}, p = ${p}`,
  linear: ({ batch, d, p }) => `linear step, B = ${count(batch)}, d = ${d}, p = ${p}`,
  neural: ({ batch, d, hidden, p }) => `neural step, ${d}-${hidden}-${p}, B = ${count(batch)}`,
};

function step(work, shape, rivals) {
  return { name: work, title: titles[work](shape), work, shape, rivals };
}

function smallStep(work, shape) {
  const rivals = everyPeer.flatMap(([backend, label]) => [
    tfjs(backend, `${label}, by hand`, 'byHand'),
    tfjs(backend, `${label}, \`tf.grad\``, 'autodiff'),
  ]);
  return { ...step(work, shape, rivals), name: `small-${work}`, once: true };
}

function gram(type, { pairs = 1, rows, d, stacked }) {
  const size =
    pairs > 1
      ? `${pairs} pairs of ${rows} x ${d}, ${stacked ? 'stacked' : 'listed'}`
      : `${count(rows)} x ${count(rows)}, d = ${d}`;
  return {
    name: `gram-${pairs > 1 ? (stacked ? 'stack' : 'batch') : d}-${type}`,
    title: `${type === 'imq' ? 'IMQ' : 'Gaussian'} Gram, ${size}`,
    work: 'gram',
    shape: { pairs, rows, d, type, stacked },
    rivals: [node],
  };
}

function gemm(name, a, b, flags = {}) {
  const side = (shape, transposed) => `(${shape.map(count).join(' x ')})${transposed ? 'ᵀ' : ''}`;
  return {
    name: `gemm-${name}`,
    title: `GEMM, ${side(a, flags.transposeA)} ${side(b, flags.transposeB)}`,
    work: 'gemm',
    shape: { a, b, ...flags },
    rivals: [node, peak(2 * a[0] * a[1] * b[flags.transposeB ? 0 : 1])],
  };
}

// A product of Gaussians on points and on ten one-hot labels is one Gaussian on p + 10 columns.
function recipe(rival) {
  const stages = [
    { steps: 10 * Math.ceil(60_000 / 1024), work: 'linear', shape: LINEAR },
    { steps: 2500, work: 'points', shape: { ...POINTS, p: POINTS.p + 10 } },
  ];
  const label = `the paper's recipe in ${rival.label} (extrapolated)`;
  return { ...rival, label, work: 'recipe', shape: { stages } };
}

// A whole job is timed seven times after one to warm up, unless it is long.
function job(name, title, work, shape, rivals = [], rounds = 7) {
  return {
    name: `job-${name}`,
    title,
    work,
    shape,
    rivals,
    once: true,
    turns: { warmUps: Number(rounds > 1), rounds },
  };
}

function tenfold(name, base, larger) {
  const shape = { ...base, [larger]: 10 * base[larger] };
  const smaller = { ...ours(`ours on a tenth of the ${name}`), shape: base, inverse: true };
  return job(
    `tenfold-${name}`,
    `\`compress\`, ${count(shape.n)} x ${count(shape.d)}`,
    'compress',
    shape,
    [smaller],
  );
}

/** The case of a CSV of numbers with the target last. */
export const tableCase = (path) =>
  job('table', `${basename(path).split('.')[0]}, with targets`, 'table', { path });

/** Every case. Those marked `once` run on the widest instruction set alone. */
export const CASES = [
  step('points', POINTS, [
    byHand,
    autodiff,
    // Only the multiply-adds of the two products count: not the norms, nor the exponential.
    peak(4 * (POINTS.n + POINTS.m) * POINTS.m * POINTS.p),
    oneThread,
  ]),
  step('linear', LINEAR, [byHand, autodiff]),
  step('neural', NEURAL, [byHand, autodiff]),
  ...[
    { rows: 4096, d: 28 },
    { rows: 4096, d: 784 },
    { pairs: 256, rows: 64, d: 32, stacked: true },
    { pairs: 256, rows: 64, d: 32 },
  ].flatMap((shape) => [gram('gaussian', shape), gram('imq', shape)]),
  gemm('project', [1024, 784], [784, 28]),
  gemm('basis-gradient', [1024, 784], [1024, 28], { transposeA: true }),
  gemm('first-layer', [1024, 784], [784, 256]),
  gemm('last-layer', [1024, 256], [256, 784]),
  gemm('weight-gradient', [1024, 784], [1024, 256], { transposeA: true }),
  gemm('input-gradient', [1024, 784], [256, 784], { transposeB: true }),
  job('mnist', 'MNIST with labels', 'mnist', { labelled: true }, [
    faiss,
    recipe(byHand),
    recipe(autodiff),
    oneThread,
    oneCore,
  ]),
  job('unlabelled', 'MNIST with no labels', 'mnist', { labelled: false }, [], 3),
  job('stream', 'a stream of 1,200,000 x 128', 'stream', { rows: 1.2e6 }, [], 1),
  job('coreset', '`coreset` of 100,000 x 32', 'coreset', { rows: 1e5, columns: 32 }, [], 3),
  job('mmd', '`mmd` of two samples of 20,000 x 32', 'mmd', { rows: 2e4, columns: 32 }),
  job('predict', '`predict` of 1,000 records, one at a time', 'predict', { count: 1000 }),
  job(
    'csv',
    '`bdc compress` of a million CSV rows with dates and categories',
    'csv',
    { rows: 1e6 },
    [],
    1,
  ),
  job(
    'fields',
    '`compress` of 500 records of 2,000 fields',
    'fields',
    { rows: 500, fields: 2000 },
    [],
    3,
  ),
  job(
    'classes',
    '`compress` of 2,000 classes of ten rows',
    'classes',
    { classes: 2000, each: 10 },
    [],
    1,
  ),
  job('posterior', '`fitPredictor` from a set of 2,000 points', 'posterior', { size: 2000 }, [], 1),
  {
    ...job(
      'wasm',
      'MNIST with labels',
      'mnist',
      { labelled: true },
      [{ ...ours('the addon on one thread', { threads: 1 }), inverse: true }],
      3,
    ),
    name: 'wasm-mnist',
    engine: WASM,
  },
  {
    ...step('points', { ...POINTS, n: 20_000 }, [tfjs('wasm', 'tfjs wasm, by hand', 'byHand')]),
    name: 'wasm-points',
    engine: WASM,
    once: true,
  },
  tenfold('rows', { n: 100_000, d: 200 }, 'n'),
  tenfold('columns', { n: 10_000, d: 200, options: { dimensions: 28 } }, 'd'),
  smallStep('points', { ...POINTS, n: 2000 }),
  smallStep('linear', { ...LINEAR, n: 4096, batch: 64 }),
  smallStep('neural', { ...NEURAL, n: 4096, batch: 64 }),
  {
    ...gram('gaussian', { rows: 512, d: 28 }),
    name: 'small-gram',
    once: true,
    rivals: everyPeer.map(([backend, label]) => tfjs(backend, label)),
  },
];
