import type { Label } from '../../data/labels';
import { type Matrix, sliceRows } from '../../device/tensor';
import type { Responses } from '../validate/losses';

interface OfLabels {
  /** The likeliest class of each row. */
  labels: Label[];
  /** A row for each row, and a column for each of `classes`. */
  probabilities: Matrix<Float64Array>;
  classes: Label[];
}

interface OfTargets {
  /** In the caller's units, a column for each target. */
  mean: Matrix<Float64Array>;
  /** Of a new observation, so it includes the noise. */
  variance: Matrix<Float64Array>;
}

type Without<Fields> = { [Name in keyof Fields]?: undefined };

// The next two declare the other kind's fields so that `if (p.labels) … else p.mean.data` compiles
// whatever is known of `p`. TypeScript has no type that allows a field in a dead branch alone.

/** What `predict` gives for a set that is known to have labels. */
export interface LabelPrediction extends OfLabels {
  /** @deprecated A prediction of labels has none. */
  mean: OfTargets['mean'];
  /** @deprecated A prediction of labels has none. */
  variance: OfTargets['variance'];
}

/** What `predict` gives for a set that is known to have targets. */
export interface TargetPrediction extends OfTargets {
  /** @deprecated A prediction of targets has none. */
  labels: OfLabels['labels'];
  /** @deprecated A prediction of targets has none. */
  probabilities: OfLabels['probabilities'];
  /** @deprecated A prediction of targets has none. */
  classes: OfLabels['classes'];
}

/** What `predict` gives: `labels` if the set had labels, and `mean` if it had targets. */
export type Prediction =
  (OfLabels & Without<OfTargets>) | (OfTargets & Without<OfLabels>) | (OfLabels & OfTargets);

/** What a prediction takes each row's response to be. */
export function guessesOf({ labels, mean }: Prediction): Responses {
  return { labels, targets: mean };
}

/** A copy of what a prediction says of a run of its rows. */
export function slicePrediction(all: Prediction, first: number, count: number): Prediction {
  if (all.mean)
    return {
      mean: sliceRows(all.mean, first, count),
      variance: sliceRows(all.variance, first, count),
    };
  return {
    labels: all.labels.slice(first, first + count),
    probabilities: sliceRows(all.probabilities, first, count),
    classes: [...all.classes],
  };
}
