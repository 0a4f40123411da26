import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { catalogue } from './catalogue/index.mjs';
import { cellsOf, runCells } from './cells.mjs';
import { configure } from './library.mjs';
import { drawAll } from './report/draw.mjs';
import { publish } from './report/page.mjs';
import { tableOf } from './report/table.mjs';
import { Results } from './results.mjs';

const { values: flags, positionals: names } = parseArgs({
  allowPositionals: true,
  options: {
    data: { type: 'string' },
    methods: { type: 'string', default: '' },
    at: { type: 'string' },
    seeds: { type: 'string' },
    threads: { type: 'string', default: '1' },
    full: { type: 'boolean' },
    redo: { type: 'boolean' },
    draw: { type: 'boolean' },
    publish: { type: 'boolean' },
  },
});
const experiments = catalogue(flags);

const USAGE = `Usage: npm run experiment -- NAME... [options]

  --data PATH       the file, for experiments that read one
  --methods REGEXP  run only the methods that match
  --at 2,5,9        run only these values of a sweep
  --seeds N         repeat every method with the seeds below N
  --threads N       1 by default
  --full            use the paper's rows and steps wherever the default is fewer
  --redo            run cells again that already have a result
  --draw            also plot the results, in bench/experiments/results
  --publish         run nothing, and write the results so far to docs/experiments.md

Names: ${Object.keys(experiments).join(', ')}`;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

async function run(name) {
  const experiment = experiments[name];
  const source = experiment.anyFile && flags.data && basename(flags.data);
  const results = new Results([name, source, flags.full && 'full'].filter(Boolean).join('-'));
  const cells = [...cellsOf(experiment, flags.seeds)].filter(
    (cell) =>
      new RegExp(flags.methods).test(cell.method) &&
      (flags.at?.split(',').includes(String(cell.value)) ?? true) &&
      (flags.redo || !results.has(cell)),
  );
  if (flags.publish) return publish(name, experiment, results.of(experiment));

  if (cells.length > 0) {
    if (experiment.needs && !flags.data) refuse(`${name} needs --data with ${experiment.needs}`);
    for await (const done of runCells(experiment, await experiment.load(flags.data), cells)) {
      results.add(done);
      console.error(name, done.method, done.value ?? '', `seed ${done.seed}`);
    }
  }
  console.log(`\n${name}\n\n${tableOf(experiment, results.of(experiment))}\n`);
  if (flags.draw) console.log(...(await drawAll(name, experiment, results.of(experiment))));
}

if (names.length === 0 || !names.every((name) => Object.hasOwn(experiments, name))) refuse(USAGE);
if (!/^[1-9]\d*$/.test(flags.seeds ?? '1')) refuse('--seeds must be a whole number from 1');
configure({ threads: Number(flags.threads) });
for (const name of names) await run(name);
