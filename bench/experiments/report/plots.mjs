import { TITLES } from './table.mjs';

const LOGARITHMIC = ['mse', 'dmmd', 'rmmd', 'seconds', 'size'];

const axisOf = (field) => ({
  field,
  type: 'quantitative',
  title: TITLES[field],
  scale: {
    ...(LOGARITHMIC.includes(field) ? { type: 'log' } : { zero: false }),
    nice: false,
    padding: 10,
  },
});

// A mark for each run, on a line for each method.
const strips = (score, index) => ({
  width: 300,
  mark: { type: 'point', filled: true, size: 40, opacity: 0.7 },
  encoding: {
    x: axisOf(score),
    y: { field: 'method', sort: null, title: null, axis: { grid: true, labels: index === 0 } },
  },
});

// Each method's mean over the sweep, in a band from its lowest run to its highest.
function curves({ setting, values }, score, intrinsic) {
  const x = { ...axisOf(setting), axis: { values, labelOverlap: 'greedy' } };
  const color = { field: 'method', sort: null, title: null, legend: { symbolOpacity: 1 } };
  const y = (aggregate) => ({ ...axisOf(score), aggregate });
  const y2 = { field: score, aggregate: 'max' };
  const estimate = {
    data: { values: [{ [setting]: intrinsic }] },
    mark: { type: 'rule', strokeDash: [4, 4] },
    encoding: { x },
  };
  return {
    width: 280,
    height: 230,
    layer: [
      {
        mark: { type: 'area', opacity: 0.15 },
        encoding: { x, y: y('min'), y2, color },
      },
      { mark: { type: 'line', point: true }, encoding: { x, y: y('mean'), color } },
      ...(intrinsic ? [estimate] : []),
    ],
  };
}

/** A Vega-Lite plot with a panel for each score in an experiment's `plot`. */
export function scoresPlot({ plot, sweep }, runs) {
  const values = runs.map(({ method, value, scores }) => ({
    method,
    ...(sweep && { [sweep.setting]: value }),
    ...scores,
  }));
  const panel = sweep ? (score) => curves(sweep, score, values[0].intrinsic) : strips;
  return { data: { values }, hconcat: plot.map(panel) };
}
