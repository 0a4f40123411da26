import { swissRoll } from '../data/swiss-roll.mjs';
import { compression, lineup, only } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { prediction } from '../scores/tasks.mjs';

const training = (epochs) => ({ init: 'random', epochs, batchSize: 64, learningRate: 0.01 });

const roll = (embedding, methods, kernels) => ({
  load: () => swissRoll(embedding),
  settings: { size: 200, dimensions: 3, ...kernels },
  methods,
  repeats: { URS: 20, 'URS, 1,000 rows': 1, 'ADC, paper': 1, 'ADC, paper, then PCA': 1 },
  task: prediction,
});

/** The Swiss roll behind two nonlinear maps, behind a linear one, and that with IMQ kernels. */
export function rollExperiments(full) {
  const stageTwo = { adam: { steps: 5000 }, adcSteps: full ? 5000 : 500 };
  const neural = { ...training(10), hidden: [64, 32] };
  const curved = {
    ...lineup({ ...stageTwo, linear: training(5), neural }),
    'BDC-NL, paper, L-BFGS': compression({
      preset: 'paper',
      autoencoder: { type: 'neural', ...neural },
      method: 'lbfgs',
    }),
    'BDC-NL, one lengthscale': compression({
      autoencoder: { type: 'neural' },
      latentKernel: 'gaussian',
    }),
    'ADC, one lengthscale': compression({
      autoencoder: { type: 'none' },
      latentKernel: 'gaussian',
    }),
    'URS, 1,000 rows': uniformSample('standard', 1000),
  };
  const flat = lineup({
    ...stageTwo,
    linear: training(3),
    neural: { ...training(3), hidden: [64] },
  });
  const brief = ['URS', 'ADC', 'BDC-L', 'BDC-NL'];
  const imq = { kernel: 'imq', latentKernel: 'imq', responseKernel: 'imq' };
  return {
    'swiss-roll': {
      ...roll({ hidden: [64], activation: (x) => Math.max(x, 0) }, curved),
      plot: ['mse', 'crps'],
    },
    'swiss-roll-tanh': {
      ...roll({ hidden: [64], activation: Math.tanh }, only(curved, ...brief)),
    },
    'swiss-roll-linear': {
      ...roll({ hidden: [] }, flat),
      seeds: 2,
    },
    'swiss-roll-imq': {
      ...roll(
        { hidden: [] },
        only(flat, 'URS', 'ADC, paper', 'BDC-L, paper', 'BDC-NL, paper', 'BDC-L'),
        imq,
      ),
      seeds: 2,
    },
  };
}
