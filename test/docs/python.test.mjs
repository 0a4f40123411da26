import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import ava from 'ava';
import { compress, fitPredictor, loadPredictor } from 'bilateral-compression';
import { folderWith } from '../io/files.mjs';
import { examplesOf } from '../support/examples.mjs';
import { close, clusters } from '../support/numbers.mjs';

const python = ['python3', '/usr/bin/python3'].find(
  (name) => spawnSync(name, ['-c', 'import numpy']).status === 0,
);
const test = python ? ava : ava.skip;

const [code] = examplesOf('docs/format.md', 'python');
const MAIN = 'import sys\nprint(json.dumps(predict(sys.argv[1], json.load(sys.stdin)).tolist()))';

// One column has a tail long enough to be warped, and there are enough for a rounded file to pair its scaling.
const made = clusters(1, 500, 110);
const points = made.points.map((row) =>
  row.with(0, Math.exp(3 * Math.sin(99 * row[1]) ** 2 * row[0])),
);
const [labelled, measured] = [
  { points, labels: made.labels },
  { points, targets: made.targets },
];
const options = { size: 30, scaling: 'robust' };

for (const [name, fit] of Object.entries({
  'a learned classifier': () => fitPredictor(labelled, options),
  'a learned regression': () => fitPredictor(measured, options),
  'a regression that is held above zero': () =>
    fitPredictor({ points, targets: made.targets.map((y) => Math.max(y, 0)) }, options),
  "a set's classifier": async () => fitPredictor(await compress(labelled, options)),
  "a set's regression": async () => fitPredictor(await compress(measured, options)),
})) {
  test(`the page's NumPy function answers as ${name} does`, async (t) => {
    const predictor = await fit();
    for (const bits of [32, 8]) {
      const bytes = await predictor.toBytes({ bits });
      const path = join(folderWith({ 'model.bdc': bytes }), 'model.bdc');
      const rows = points.slice(0, 50);
      const { stdout, stderr } = spawnSync(python, ['-c', `${code}\n${MAIN}`, path], {
        input: JSON.stringify(rows),
      });
      t.is(String(stderr), '');
      const { labels, mean } = await (await loadPredictor(bytes)).predict(rows);
      if (labels) t.deepEqual(JSON.parse(stdout), labels);
      else close(t, JSON.parse(stdout).flat(), mean.data, 1e-3);
    }
  });
}
