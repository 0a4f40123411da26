import { readFile } from 'node:fs/promises';
import { compression } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { discrepancy } from '../scores/tasks.mjs';

// Each seed has its own sample, and is scored with that sample's lengthscale.
function variant(samples, seed) {
  const { x, lengthscale } = samples[seed % samples.length];
  const settings = { scaling: 'none', latentKernel: { type: 'gaussian', lengthscale } };
  return { train: { points: x }, lengthscale, settings };
}

const plain = (method) => compression({ autoencoder: { type: 'none' }, method });

/** The benchmark of GCHQ's coreax: five samples of 1,024 points in the plane. */
export const blobExperiments = {
  blobs: {
    needs: 'a JSON list of { x, lengthscale }',
    load: async (path) => JSON.parse(await readFile(path, 'utf8')),
    variant,
    sweep: { setting: 'size', values: [25, 50, 100, 200] },
    methods: {
      URS: uniformSample('none'),
      herding: plain('herding'),
      rows: plain('rows'),
      'free points': plain('lbfgs'),
    },
    seeds: 5,
    task: discrepancy,
  },
};
