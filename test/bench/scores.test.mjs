import test from 'ava';
import {
  classificationScores,
  regressionScores,
} from '../../bench/experiments/scores/prediction.mjs';
import { adjustedRandIndex } from '../../bench/experiments/scores/rand-index.mjs';
import { normalCdf } from '../../bench/experiments/scores/statistics.mjs';
import { close } from '../support/numbers.mjs';

const matrix = (rows) => ({
  data: Float64Array.from(rows.flat()),
  shape: [rows.length, rows[0].length],
});

test('the normal distribution function agrees with SciPy', (t) => {
  const expected = [0, 9.865876450376946e-10, 0.06680720126885807, 0.6179114221889526, 1];
  close(t, [-40, -6, -1.5, 0.3, 40].map(normalCdf), expected, 1e-14);
});

test("regression scores agree with SciPy, where the CRPS is its definition's integral", (t) => {
  const { mse, nll, crps, coverage } = regressionScores(
    { mean: matrix([[1.5, 2, 0.5, 1]]), variance: matrix([[0.25, 1, 2, 1.44]]) },
    [1, 2.5, -0.5, 4],
  );
  close(t, [mse, nll, crps], [0.9333333333333333, 1.360838641067899, 0.530962470853184], 1e-8);
  t.is(coverage, 75);
});

const said = {
  classes: ['a', 'b', 'c'],
  labels: ['a', 'b', 'c', 'b'],
  probabilities: matrix([
    [0.7, 0.2, 0.1],
    [0.1, 0.5, 0.4],
    [0.2, 0.09, 0.71],
    [0.05, 0.9, 0.05],
  ]),
};

test('classification scores agree with scikit-learn', (t) => {
  const { accuracy, nll, brier } = classificationScores(said, ['a', 'c', 'a', 'b']);
  t.is(accuracy, 50);
  close(t, [nll, brier], [0.7469410259762036, 0.4818], 1e-12);
});

test('the calibration error lets errors cancel within a bin alone', (t) => {
  const { ece } = classificationScores(said, ['a', 'c', 'a', 'b']);
  close(t, ece, (100 * (0.7 + 0.71 - 1 + 0.5 + 0.1)) / 4, 1e-12);
});

test('a class that the predictor never saw costs much, but not infinitely', (t) => {
  const { accuracy, nll } = classificationScores(said, ['d', 'd', 'd', 'd']);
  t.is(accuracy, 0);
  close(t, nll, 15 * Math.LN10);
});

test('the adjusted Rand index agrees with scikit-learn, and ignores names', (t) => {
  const truth = [0, 0, 0, 1, 1, 2, 2, 2, -1, -1];
  close(t, adjustedRandIndex(truth, [1, 1, 0, 0, 0, 2, 2, -1, -1, 2]), 0.23986486486486486, 1e-12);
  t.is(
    adjustedRandIndex(
      truth,
      truth.map((label) => 7 - label),
    ),
    1,
  );
  t.is(adjustedRandIndex(truth, Array(10).fill(3)), 0);
});
