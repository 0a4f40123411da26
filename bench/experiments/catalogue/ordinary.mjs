import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { readTable } from '../data/table.mjs';
import { compression } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { predictionError } from '../scores/tasks.mjs';

const TARGETS = [
  'bike',
  'elevators',
  'gas',
  'keggundirected',
  'kin40k',
  'parkinsons',
  'pol',
  'protein',
];
const CLASSES = ['letter', 'magic', 'penbased', 'satimage', 'spambase'];

/** The tables' names. */
export const NAMES = [...TARGETS, ...CLASSES];

/** What an experiment on some of the tables needs. */
export const needsTables = (names) =>
  `a folder that holds NAME.csv.gz for each of ${names.join(', ')}`;

/** Some of the tables, by name, from anywhere under a folder. */
export async function readTables(folder, names, options) {
  const files = await readdir(folder, { recursive: true });
  const tables = {};
  for (const name of names) {
    const file = files.find((path) => basename(path) === `${name}.csv.gz`);
    if (!file) throw new Error(`${folder} has no ${name}.csv.gz`);
    const field = CLASSES.includes(name) ? 'labels' : 'targets';
    tables[name] = await readTable(join(folder, file), { field, ...options });
  }
  return tables;
}

/** The defaults on thirteen real tables. */
export const ordinaryExperiments = {
  ordinary: {
    needs: needsTables(NAMES),
    load: (folder) => readTables(folder, NAMES),
    variant: (tables, _, name) => tables[name],
    settings: { size: 200 },
    sweep: { title: 'on', values: NAMES },
    methods: {
      URS: uniformSample('standard'),
      'BDC-L': compression(),
      "BDC-L, 'auto'": compression({ dimensions: 'auto' }),
      'BDC-L, not supervised': compression({ autoencoder: { type: 'linear', supervised: false } }),
    },
    seeds: 2,
    repeats: { URS: 10 },
    task: predictionError,
  },
};
