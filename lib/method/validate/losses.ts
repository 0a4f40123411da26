import { classCodes, type Data } from '../../data/arrange';
import type { Label } from '../../data/labels';
import type { Floats, Matrix, Tensor } from '../../device/tensor';
import type { Judge } from './judge';

/** Some rows' labels or targets: the true ones, or a model's guesses. */
export interface Responses {
  labels?: readonly Label[];
  targets?: Matrix<Floats>;
}

/** Rows on a device by which to judge a model. */
export interface HeldOutRows {
  points: Tensor;
  truth: Responses;
  judge: Judge;
}

/** For each row, whether its label is wrong, or the mean of its targets' squared errors, each in its own unit. */
export function lossesOf(
  guess: Responses,
  truth: Responses,
  units?: ArrayLike<number>,
): Float64Array {
  const { labels = [], targets } = truth;
  if (!targets || !guess.targets)
    return Float64Array.from(labels, (label, row) => Number(label !== guess.labels?.[row]));
  const [rows, width] = targets.shape;
  const losses = new Float64Array(rows);
  for (let at = 0; at < rows * width; at++) {
    const error = (guess.targets.data[at] - targets.data[at]) / (units?.[at % width] ?? 1);
    losses[Math.floor(at / width)] += error ** 2 / width;
  }
  return losses;
}

/** The error rate of some guesses, or their root mean square error. */
export function errorIn(judge: Judge, guess: Responses, truth: Responses): number {
  const mean = judge.mean(lossesOf(guess, truth));
  return truth.targets ? Math.sqrt(mean) : mean;
}

/** The best guess that is the same for every row: the commonest class, or the mean. */
export function constantGuess({ labels = [], targets }: Responses, judge: Judge): Responses {
  if (targets) {
    const { data, shape } = targets;
    const means = new Float64Array(shape[1]);
    for (let at = 0; at < data.length; at++)
      means[at % shape[1]] += judge.shares[Math.floor(at / shape[1])] * data[at];
    return { targets: { data: Float64Array.from(data, (_, at) => means[at % shape[1]]), shape } };
  }
  const masses = new Map<Label, number>();
  labels.forEach((label, row) => masses.set(label, (masses.get(label) ?? 0) + judge.shares[row]));
  const [commonest] = [...masses].reduce((a, b) => (b[1] > a[1] ? b : a));
  return { labels: labels.map(() => commonest) };
}

/** How wrong a model was on rows that it had not seen, and how wrong a constant guess was. */
export interface Score {
  rows: number;
  /** The error rate, or the root mean square error. */
  error: number;
  guess: number;
}

/** The score of some guesses. */
export function scoreOf(judge: Judge, guesses: Responses, truth: Responses): Score {
  const [error, guess] = [guesses, constantGuess(truth, judge)].map((guessed) =>
    errorIn(judge, guessed, truth),
  );
  return { rows: judge.shares.length, error, guess };
}

/** The responses of some labelled rows of a data set. */
export function responsesAt({ targets, classes, bounds }: Data, rows: Uint32Array) {
  const codes = bounds && classCodes(bounds);
  const values = targets?.select(rows).toMatrix();
  return {
    labels: classes && codes && Array.from(rows, (row) => classes[codes[row]]),
    targets: values && { ...values, data: Float64Array.from(values.data) },
  };
}
