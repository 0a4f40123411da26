// Each way to a predictor, beside boosting on all the rows: node run.mjs FOLDER
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { NAMES, needsTables, readTables } from '../catalogue/ordinary.mjs';
import { compress, configure, fitPredictor } from '../library.mjs';

const SEEDS = [0, 1];
const WAYS = {
  '`fitPredictor(data)`': (data, seed) => fitPredictor(data, { seed }),
  'from a set': async (data, seed) => fitPredictor(await compress(data, { seed })),
  "from an `'auto'` set": async (data, seed) =>
    fitPredictor(await compress(data, { seed, dimensions: 'auto' })),
};

const mean = (values) => values.reduce((a, b) => a + b) / values.length;

function errorOf(guesses, { labels, targets }) {
  if (labels) return mean(labels.map((label, i) => Number(label !== guesses[i])));
  const centre = mean(targets);
  const squares = (guess) => mean(targets.map((y, i) => (y - guess(i)) ** 2));
  return squares((i) => guesses[i]) / squares(() => centre);
}

function boost({ points, labels, targets }, test) {
  const lists = (rows) => rows.map((row) => [...row]);
  const problem = {
    points: lists(points),
    responses: labels ?? targets,
    test: lists(test.points),
    classes: !!labels,
  };
  const script = fileURLToPath(new URL('rival.py', import.meta.url));
  const input = JSON.stringify(problem);
  return JSON.parse(execFileSync('python3', [script], { input, maxBuffer: Infinity }));
}

async function tryOut(fit, { train, test }) {
  const runs = [];
  for (const seed of SEEDS) {
    const started = performance.now();
    const predictor = await fit(train, seed);
    const seconds = (performance.now() - started) / 1000;
    const guessed = await predictor.predict(test.points);
    runs.push({ seconds, error: errorOf(guessed.labels ?? guessed.mean.data, test) });
  }
  return {
    error: mean(runs.map(({ error }) => error)),
    seconds: mean(runs.map(({ seconds }) => seconds)),
  };
}

const [folder] = process.argv.slice(2);
if (!folder) throw new Error(`give ${needsTables(NAMES)}`);
configure({ threads: 1 });
const print = (cells) => console.log(`| ${cells.join(' | ')} |`);
const titles = ['error on', 'boosting', ...Object.keys(WAYS), "time, over boosting's"];
print(titles);
print(titles.map(() => '---'));
for (const [name, table] of Object.entries(await readTables(folder, NAMES))) {
  const rival = boost(table.train, table.test);
  const ours = [];
  for (const fit of Object.values(WAYS)) ours.push(await tryOut(fit, table));
  const errors = [errorOf(rival.guesses, table.test), ...ours.map(({ error }) => error)];
  const time = (ours[0].seconds / rival.seconds).toPrecision(2);
  print([name, ...errors.map((error) => error.toPrecision(3)), time]);
}
