// Accuracy against the bytes of a model at 8 bits, on MNIST and Banking77: node run.mjs BANKING77.npz
import { execFileSync } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readDataset } from '../../../dist/io/index.js';
import { readMnist } from '../../../examples/mnist-data.mjs';
import { fitPredictor, loadPredictor } from '../library.mjs';
import { draw } from '../report/draw.mjs';

const [archive] = process.argv.slice(2);
if (!archive)
  throw new Error('give an NPZ file with x and y to learn from, and test and truth to score on');

const TASKS = {
  MNIST: {
    read: () => Promise.all(['train', 't10k'].map(readMnist)),
    strength: 1,
    shapes: [[25, 4], [50, 8], [100, 16], [], [400, 64]],
  },
  Banking77: {
    read: () =>
      Promise.all(['y', 'truth'].map((label) => readDataset(archive, { label, onNote() {} }))),
    strength: 30,
    shapes: [[77, 12], [77, 24], [77, 40], [120, 48], []],
  },
};

async function rivalsOn(train, test, strength) {
  const folder = await mkdtemp(join(tmpdir(), 'bdc-bytes-'));
  const arrays = {
    x: train.points.data,
    y: train.labels,
    test: test.points.data,
    truth: test.labels,
  };
  for (const [name, values] of Object.entries(arrays))
    await writeFile(join(folder, name), Float32Array.from(values));
  const script = fileURLToPath(new URL('rivals.py', import.meta.url));
  const printed = execFileSync('python3', [script, folder, train.points.shape[1], strength]);
  await rm(folder, { recursive: true });
  return JSON.parse(printed);
}

async function oursOn({ points, labels }, test, [size, dimensions]) {
  const saved = await (
    await fitPredictor({ points, labels }, { size, dimensions })
  ).toBytes({ bits: 8 });
  const guesses = (await (await loadPredictor(saved)).predict(test.points)).labels;
  const right = guesses.filter((label, i) => label === test.labels[i]).length;
  return { method: 'fitPredictor', bytes: saved.length, accuracy: (100 * right) / guesses.length };
}

const panelOf = (title, values) => ({
  title,
  width: 330,
  height: 260,
  data: { values: values.map((own) => ({ ...own, kB: own.bytes / 1000 })) },
  mark: { type: 'line', point: { size: 60 } },
  encoding: {
    x: { field: 'kB', type: 'quantitative', scale: { type: 'log', nice: false, padding: 10 } },
    y: { field: 'accuracy', type: 'quantitative', title: 'accuracy (%)', scale: { zero: false } },
    color: { field: 'method', sort: null, title: null },
  },
});

const panels = [];
for (const [name, { read, strength, shapes }] of Object.entries(TASKS)) {
  const [train, test] = await read();
  const results = [];
  for (const shape of shapes) results.push(await oursOn(train, test, shape));
  results.push(...(await rivalsOn(train, test, strength)));
  console.table(results.map((own) => ({ data: name, ...own })));
  panels.push(panelOf(name, results));
}
await draw(new URL('../../../docs/images/experiment-bytes.png', import.meta.url), {
  hconcat: panels,
});
