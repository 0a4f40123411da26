import { readTable } from '../data/table.mjs';
import { compression, extensions, lineup, only } from '../methods/lineup.mjs';
import { uniformSample } from '../methods/rivals.mjs';
import { prediction, reconstruction } from '../scores/tasks.mjs';

// A table with the paper's recipe for CT-Slice, Wave and Buzz, and the paper's three sweeps on it.
function withSweeps(name, { dimensions, latents, hidden = [64], adcSteps, rows, more, ...rest }) {
  const methods = {
    ...lineup({ neural: { hidden }, adam: { steps: 5000 }, adcSteps }),
    ...extensions,
    ...more,
  };
  const dear = Object.keys(methods).filter((method) => /ADC, paper|FULL/.test(method));
  const base = {
    needs: 'a CSV of numbers that has no header and the target last',
    load: (path) => readTable(path, rows),
    settings: { size: 200, dimensions },
    repeats: {
      URS: 20,
      'BDC-L, paper': 2,
      'BDC-NL, paper': 2,
      ...Object.fromEntries(dear.map((method) => [method, 1])),
    },
    task: prediction,
    ...rest,
  };
  const sweeps = {
    [`${name}-size`]: {
      ...base,
      seeds: 2,
      sweep: { setting: 'size', values: [25, 50, 100, 200, 500] },
      methods: only(methods, 'URS', 'ADC', 'ADC, then PCA', 'BDC-L', 'BDC-NL'),
      plot: ['mse', 'crps', 'seconds'],
    },
    [`${name}-dimensions`]: {
      ...base,
      seeds: 2,
      sweep: { setting: 'dimensions', values: latents },
      methods: {
        ...only(methods, 'BDC-L', 'BDC-NL'),
        'BDC-L, random start': compression({ autoencoder: { type: 'linear', init: 'random' } }),
      },
      task: reconstruction,
      plot: ['mse', 'rmmd'],
    },
    [`${name}-msre`]: {
      ...base,
      seeds: 2,
      sweep: {
        setting: 'msreWeight',
        values: [0, 0.1, 0.3, 1, 3, 10],
        also: { 'BDC-NL': ['nll', 'crps', 'rmmd'] },
      },
      methods: only(methods, 'BDC-NL'),
      task: reconstruction,
    },
  };
  return { [name]: { ...base, methods }, ...(latents && sweeps) };
}

/** The paper's three tables, three that stand in for them, and any other. */
export function tableExperiments(full) {
  const adcSteps = full ? 5000 : 500;
  const tables = {
    'ct-slice': {
      dimensions: 27,
      hidden: [128],
      latents: [5, 10, 15, 20, 25, 30, 35, 40, 45, 50],
      rows: { testRows: 3500 },
    },
    wave: { dimensions: 16 },
    buzz: { dimensions: 17, rows: { trainRows: 50_000 } },
    pol: { dimensions: 8, latents: [2, 4, 8, 12, 16], adcSteps },
    keggundirected: { dimensions: 8, adcSteps },
    gas: { dimensions: 8, adcSteps, more: { FULL: uniformSample('standard', Infinity) } },
    table: { latents: [1, 2, 4, 8], anyFile: true },
  };
  return Object.assign(...Object.entries(tables).map((entry) => withSweeps(...entry)));
}
