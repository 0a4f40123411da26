// node bench/experiments/estimates/run.mjs [--seeds N] FILE...
// A file has numbers, and in its last column a model's score on each row, which no coreset is shown.
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { readDataset } from '../../../dist/io/index.js';
import { table } from '../../speed/page.mjs';
import { coreset } from '../library.mjs';
import { deviation, mean } from '../scores/statistics.mjs';

const SIZE = 100;

/** MMDs, and typical rows, cost far more than an estimate, so they get only the first few seeds. */
const FEW_SEEDS = 3;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seeds: { type: 'string', default: '200' } },
});

async function overSeeds(count, work) {
  const results = [];
  for (let seed = 0; seed < count; seed++) results.push(await work(seed));
  return results;
}

const rootMeanSquare = (list) => Math.sqrt(mean(list, (x) => x * x));

async function figuresOf(points, scores) {
  const truth = mean(scores);
  const ofRandomRows = deviation(scores, 1) * Math.sqrt(1 / SIZE - 1 / scores.length);
  const draw = (seed) => coreset(points, { size: SIZE, unbiased: true, seed });
  const estimates = await overSeeds(Number(values.seeds), async (seed) => {
    const few = await draw(seed);
    return few.estimate(few.indices.map((row) => scores[row]));
  });
  const errors = estimates.map((estimate) => estimate.mean - truth);
  const mmds = await overSeeds(FEW_SEEDS, async (seed) => {
    const first = await coreset(points, { size: SIZE, seed });
    const sets = [
      await draw(seed),
      await coreset(points, { size: 2 * SIZE, given: first.indices, seed }),
      await coreset(points, { size: 2 * SIZE, seed }),
    ];
    const [unbiased, inRounds, atOnce] = await Promise.all(sets.map((set) => set.evaluate(points)));
    return [unbiased.mmd / unbiased.randomRows.mmd, inRounds.mmd / atOnce.mmd];
  });
  return {
    'Bias, in standard errors': mean(errors) / (deviation(errors, 1) / Math.sqrt(errors.length)),
    "Error, over random rows'": rootMeanSquare(errors) / ofRandomRows,
    'Stated error, over the same':
      rootMeanSquare(estimates.map((e) => e.standardError)) / ofRandomRows,
    'Truth within two stated errors': mean(
      errors,
      (e, i) => Math.abs(e) <= 2 * estimates[i].standardError,
    ),
    "MMD, over random rows'": mean(mmds, ([ratio]) => ratio),
    'MMD in two rounds, over one': mean(mmds, ([, ratio]) => ratio),
  };
}

const rows = new Map();
for (const name of positionals) {
  console.error(name);
  const { points, targets } = await readDataset(name, { target: -1 });
  for (const [title, figure] of Object.entries(await figuresOf(points, Array.from(targets.data))))
    rows.set(title, [...(rows.get(title) ?? [title]), figure.toFixed(2)]);
}
console.log(
  table(['', ...positionals.map((name) => basename(name).split('.')[0])], [...rows.values()]),
);
