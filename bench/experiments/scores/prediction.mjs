import { rowsOf } from '../data/rows.mjs';
import { deviation, mean, normalCdf, normalDensity } from './statistics.mjs';

const BINS = 15;

/** Scores of Gaussian forecasts, with the true targets' deviation as the unit. */
export function regressionScores(prediction, truth) {
  const unit = deviation(truth);
  const cases = truth.map((target, i) => {
    const spread = Math.sqrt(prediction.variance.data[i]);
    return { z: (target - prediction.mean.data[i]) / spread, s: spread / unit };
  });
  const crps = (z) => z * (2 * normalCdf(z) - 1) + 2 * normalDensity(z) - 1 / Math.sqrt(Math.PI);
  return {
    mse: mean(cases, ({ z, s }) => (z * s) ** 2),
    nll: mean(cases, ({ z, s }) => (z ** 2 + Math.log(2 * Math.PI * s ** 2)) / 2),
    crps: mean(cases, ({ z, s }) => s * crps(z)),
    coverage: 100 * mean(cases, ({ z }) => Math.abs(z) < 1.959964),
  };
}

/** Scores of class probabilities. A class that the predictor never saw has probability 0. */
export function classificationScores({ labels, probabilities, classes }, truth) {
  const rows = rowsOf(probabilities);
  const right = rows.map((row, i) => row[classes.indexOf(truth[i])] ?? 0);
  const gaps = new Float64Array(BINS);
  for (const [i, row] of rows.entries()) {
    const confidence = Math.max(...row);
    gaps[Math.ceil(confidence * BINS) - 1] += confidence - (labels[i] === truth[i]);
  }
  return {
    accuracy: 100 * mean(labels, (label, i) => label === truth[i]),
    nll: mean(right, (p) => -Math.log(Math.max(p, 1e-15))),
    brier: mean(rows, (row, i) => row.reduce((sum, p) => sum + p * p, 1 - 2 * right[i])),
    ece: (100 * gaps.reduce((sum, gap) => sum + Math.abs(gap), 0)) / rows.length,
  };
}
