import { rowsOf, select, squaredDistance } from '../data/rows.mjs';
import { compress, coreset, fitAutoencoder, medianHeuristic, mmd, Random } from '../library.mjs';
import { kmeans } from '../methods/kmeans.mjs';
import { compressPlusPlus } from '../methods/thinning.mjs';
import { needsTables, readTables } from './ordinary.mjs';

// Compress++ takes √n of n rows, where n is a power of 4.
const [ROWS, SIZE] = [4 ** 7, 2 ** 7];
const NAMES = ['keggundirected', 'kin40k', 'protein', 'letter', 'magic'];

// Standardised rows in a random order, and the one kernel that scores every method.
async function load(folder) {
  const tables = {};
  for (const [name, { train }] of Object.entries(
    await readTables(folder, NAMES, { testRows: 1 }),
  )) {
    const random = new Random(0, 'coresets');
    const keys = train.points.map(() => random.uniform());
    const some = select(train, [...keys.keys()].sort((a, b) => keys[a] - keys[b]).slice(0, ROWS));
    const scaler = await fitAutoencoder(some.points, { autoencoder: 'none', scaling: 'standard' });
    const points = rowsOf(await scaler.encode(some.points));
    const kernel = { type: 'gaussian', lengthscale: await medianHeuristic(points) };
    tables[name] = {
      train: { points, responses: some.labels ?? some.targets },
      settings: { kernel },
    };
  }
  return tables;
}

// One row from each of `size` equal runs of the rows, in the order of their responses.
function stratified({ responses }, { size, seed }) {
  const random = new Random(seed, 'strata');
  const order = [...responses.keys()].sort((a, b) => responses[a] - responses[b]);
  const run = order.length / size;
  return { indices: Array.from({ length: size }, (_, i) => order[i * run + random.below(run)]) };
}

// The row nearest to each centre among its own, weighted by their number.
async function snappedKmeans({ points }, { size, seed }) {
  const { centres, owners } = await kmeans(points, size, new Random(seed, 'k-means'));
  const cells = [...new Set(owners)]
    .sort((a, b) => a - b)
    .map((owner) => [...owners.keys()].filter((row) => owners[row] === owner));
  const nearestIn = (rows, c) => {
    const distances = rows.map((row) => squaredDistance(points[row], centres[c]));
    return rows[distances.indexOf(Math.min(...distances))];
  };
  return { indices: cells.map(nearestIn), weights: cells.map(({ length }) => length) };
}

const fits = {
  URS: ({ points }, { size, seed }) => ({
    indices: new Random(seed, 'URS').subset(points.length, size),
  }),
  stratified,
  'k-means, snapped': snappedKmeans,
  herding: ({ points }, { kernel, ...options }) =>
    compress(points, {
      ...options,
      method: 'herding',
      autoencoder: 'none',
      scaling: 'none',
      latentKernel: kernel,
    }),
  'Compress++': async ({ points }, { kernel, seed }) => ({
    indices: await compressPlusPlus(points, kernel, new Random(seed, 'thinning')),
  }),
  'coreset, equal': ({ points }, options) =>
    coreset(points, { ...options, scaling: 'none', weights: 'equal' }),
  'coreset, that kernel': ({ points }, options) => coreset(points, { ...options, scaling: 'none' }),
  coreset: ({ points }, { size, seed }) => coreset(points, { size, seed }),
};

/** Ways to choose real rows, by their MMD and their time. */
export const coresetExperiments = {
  coresets: {
    needs: needsTables(NAMES),
    load,
    variant: (tables, _, name) => tables[name],
    settings: { size: SIZE },
    sweep: { title: 'on', values: NAMES },
    methods: Object.fromEntries(
      Object.entries(fits).map(([name, choose]) => [
        name,
        {
          async fit(train, settings) {
            const { indices, weights } = await choose(train, settings);
            return { set: { points: Array.from(indices, (row) => train.points[row]), weights } };
          },
        },
      ]),
    ),
    repeats: { URS: 10, stratified: 10 },
    task: {
      score: async ({ set }, { train, settings }) => ({
        mmd: await mmd(train.points, set, settings),
      }),
    },
    published: { scores: ['mmd'] },
  },
};
