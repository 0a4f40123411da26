import { readMnist } from '../../../examples/mnist-data.mjs';
import { rowsOf, select } from '../data/rows.mjs';
import { Random } from '../library.mjs';
import { compression, extensions, lineup, only } from '../methods/lineup.mjs';
import { condensation, uniformSample } from '../methods/rivals.mjs';
import { decodedImages } from '../report/pictures.mjs';
import { prediction, reconstruction } from '../scores/tasks.mjs';

async function load() {
  const read = async (part) => {
    const { points, labels } = await readMnist(part);
    return { points: rowsOf(points), labels: [...labels] };
  };
  return { train: await read('train'), test: await read('t10k') };
}

// The same rows, of which a random 1% keep their labels.
function hideLabels({ train: { points, labels }, test }, seed) {
  const kept = new Set(new Random(seed, 'labels').subset(labels.length, labels.length / 100));
  return {
    train: { points, labels: labels.map((label, row) => (kept.has(row) ? label : null)) },
    test,
  };
}

const labelledAlone = (method) => ({
  fit(train, settings) {
    const rows = [...train.labels.keys()].filter((row) => train.labels[row] !== null);
    return method.fit(select(train, rows), settings);
  },
});

/** MNIST at the paper's sizes, over the latent dimension, and with few labels. */
export function mnistExperiments(full) {
  const paper = lineup({ neural: { hidden: [256] }, adcSteps: full ? 2500 : 250 });
  const methods = {
    ...only(paper, 'URS'),
    M3D: condensation([256]),
    ...paper,
    'URS, shared scaling': uniformSample('shared'),
    'BDC-L, standard scaling': compression({ scaling: 'standard' }),
    'BDC-L, one lengthscale': compression({ latentKernel: 'gaussian' }),
    'BDC-NL, standard scaling, random start': compression({
      scaling: 'standard',
      autoencoder: { type: 'neural', init: 'random' },
    }),
    ...extensions,
  };
  const dear = Object.keys(methods).filter((name) => /paper|M3D|random start/.test(name));
  const base = { load, settings: { size: 200, dimensions: 28 } };
  return {
    mnist: {
      ...base,
      methods,
      repeats: {
        URS: 10,
        'URS, shared scaling': 10,
        ...Object.fromEntries(dear.map((name) => [name, 1])),
      },
      task: prediction,
      picture: decodedImages(28, [
        'M3D',
        'ADC, paper',
        'BDC-L, paper',
        'BDC-NL, paper',
        'BDC-L',
        'BDC-NL',
      ]),
      plot: ['accuracy', 'seconds'],
      published: {
        methods: [
          'URS, shared scaling',
          'ADC',
          'k-means, linear',
          'BDC-L',
          'BDC-NL',
          'BDC-L, rows',
          'BDC-L, refined',
        ],
        scores: ['accuracy', 'ece'],
      },
    },
    'mnist-dimensions': {
      ...base,
      sweep: { setting: 'dimensions', values: [2, 5, 10, 15, 20, 30, 50] },
      methods: {
        ...only(methods, 'BDC-L', 'BDC-NL'),
        'BDC-L, standard scaling, one lengthscale': compression({
          scaling: 'standard',
          latentKernel: 'gaussian',
        }),
      },
      seeds: 1,
      task: reconstruction,
      plot: ['accuracy', 'rmmd'],
    },
    'mnist-few-labels': {
      ...base,
      variant: hideLabels,
      methods: {
        'all rows, BDC-L': methods['BDC-L'],
        'all rows, BDC-NL': methods['BDC-NL'],
        'labelled rows, BDC-L': labelledAlone(methods['BDC-L']),
        'labelled rows, BDC-NL': labelledAlone(methods['BDC-NL']),
        'labelled rows, FULL': labelledAlone(uniformSample('shared', Infinity)),
      },
      task: prediction,
    },
  };
}
