import { clusters } from '../data/clusters.mjs';
import { lineup, only } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { latentPlane } from '../report/pictures.mjs';
import { clustering } from '../scores/tasks.mjs';

/** Ten clusters, with two latent dimensions for a neural autoencoder and five for a linear one. */
export function clusterExperiments(full) {
  const usual = lineup({
    linear: { init: 'random' },
    neural: { hidden: [128] },
    adam: { learningRate: 0.001 },
    adcSteps: 500,
    latentKernel: { type: 'gaussian', scales: [0.1] },
  });
  const planar = Object.entries(only(usual, 'BDC-NL, paper', 'BDC-NL', 'k-means, neural')).map(
    ([name, { fit }]) => [
      name,
      { fit: (train, settings) => fit(train, { ...settings, dimensions: 2 }) },
    ],
  );
  const methods = {
    ...usual,
    ...Object.fromEntries(planar),
    'URS, 3,000 rows': uniformSample('standard', 3000),
  };
  const dear = Object.keys(methods).filter((name) => /ADC|NL, paper|rows/.test(name));
  return {
    clusters: {
      load: () => clusters(full ? 100_000 : 20_000),
      settings: { size: 300, dimensions: 5 },
      methods,
      repeats: { URS: 10, ...Object.fromEntries(dear.map((name) => [name, 1])) },
      task: clustering,
      picture: latentPlane,
    },
  };
}
