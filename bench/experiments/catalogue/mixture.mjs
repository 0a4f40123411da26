import { gaussianMixture } from '../data/mixture.mjs';
import { medianHeuristic } from '../library.mjs';
import { compression, lineup, only } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { exactness } from '../scores/tasks.mjs';

// The data is standardised already, and all methods share the kernel that they are scored with.
async function load() {
  const data = gaussianMixture();
  const lengthscale = await medianHeuristic(data.train.points);
  const settings = { scaling: 'none', kernel: { type: 'gaussian', lengthscale } };
  return { ...data, lengthscale, settings };
}

/** The Gaussian mixture, whose MMDs have closed forms, over the size of the set. */
export function mixtureExperiments(full) {
  const latentKernel = 'pullback';
  const paper = (learningRate) =>
    lineup({
      linear: { init: 'random', epochs: 3, batchSize: 64, learningRate },
      adam: { steps: 3000, learningRate: 0.1, tolerance: 1e-7 },
      latentKernel,
    });
  return {
    mixture: {
      load,
      settings: { dimensions: 2 },
      sweep: {
        setting: 'size',
        values: [2, 5, 9, 25, 50, 75, 100, 150, 200],
        also: { 'BDC-L, paper': ['rmmd', 'bound'] },
      },
      methods: {
        URS: uniformSample('none'),
        ...only(paper(0.1), ...(full ? ['ADC, paper'] : []), 'BDC-L, paper'),
        'BDC-L, paper, stage 1 at 0.001': paper(0.001)['BDC-L, paper'],
        'BDC-L': compression(),
        'BDC-L, pull-back': compression({ latentKernel }),
        'ADC, one lengthscale': compression({ autoencoder: { type: 'none' }, latentKernel }),
        FULL: { ...uniformSample('none', Infinity), at: [200] },
      },
      repeats: { URS: 10, 'ADC, one lengthscale': 1, FULL: 1 },
      task: exactness,
      plot: ['dmmd'],
    },
  };
}
