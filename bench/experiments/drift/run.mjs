// node bench/experiments/drift/run.mjs [--only alarms,power,naming,keeping] [mnist] [TABLE.csv...]
// A table is a CSV of numbers, gzipped or not, with no header and the class last.
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { readMnist } from '../../../examples/mnist-data.mjs';
import { table } from '../../speed/page.mjs';
import { readTable } from '../data/table.mjs';
import { alarms, keeping, naming, power } from './trials.mjs';

const TRIALS = { alarms, power, naming, keeping };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', default: Object.keys(TRIALS).join() } },
});

async function itemsOf(name) {
  if (name === 'mnist') {
    const { points, labels } = await readMnist('train');
    const [, width] = points.shape;
    return Array.from(labels, (label, i) => ({
      row: points.data.subarray(i * width, (i + 1) * width),
      label,
    }));
  }
  const { train, test } = await readTable(name, { field: 'labels' });
  return [train, test].flatMap(({ points, labels }) =>
    points.map((row, i) => ({ row, label: labels[i] })),
  );
}

const names = positionals.length > 0 ? positionals : ['mnist'];
const rows = new Map();
for (const name of names) {
  const items = await itemsOf(name);
  for (const trial of values.only.split(',')) {
    console.error(name, trial);
    for (const [title, figure] of Object.entries(await TRIALS[trial](items)))
      rows.set(title, [...(rows.get(title) ?? [title]), figure]);
  }
}
console.log(table(['', ...names.map((name) => basename(name).split('.')[0])], [...rows.values()]));
