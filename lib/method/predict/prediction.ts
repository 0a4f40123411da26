import type { Label } from '../../data/labels';
import type { Problem } from '../../data/schema/encoding/problems';
import { type Matrix } from '../../device/tensor';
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
  /** The ends of an interval that holds the target 95% of the time. They need not be equally far from the mean. */
  lower: Matrix<Float64Array>;
  upper: Matrix<Float64Array>;
}

interface OfAny {
  /** For each row, the share of the data's own rows that are more familiar to the model than it is. */
  novelty: Float64Array;
  /** The cells of a table that could not be used as they were. */
  problems: Problem[];
}

type Without<Fields> = { [Name in keyof Fields]?: undefined };

// The next two declare the other kind's fields so that `if (p.labels) … else p.mean.data` compiles
// whatever is known of `p`. TypeScript has no type that allows a field in a dead branch alone.

/** What `predict` gives for a set that is known to have labels. */
export interface LabelPrediction extends OfLabels, OfAny {
  /** @deprecated A prediction of labels has none. */
  mean: OfTargets['mean'];
  /** @deprecated A prediction of labels has none. */
  variance: OfTargets['variance'];
  /** @deprecated A prediction of labels has none. */
  lower: OfTargets['lower'];
  /** @deprecated A prediction of labels has none. */
  upper: OfTargets['upper'];
}

/** What `predict` gives for a set that is known to have targets. */
export interface TargetPrediction extends OfTargets, OfAny {
  /** @deprecated A prediction of targets has none. */
  labels: OfLabels['labels'];
  /** @deprecated A prediction of targets has none. */
  probabilities: OfLabels['probabilities'];
  /** @deprecated A prediction of targets has none. */
  classes: OfLabels['classes'];
}

/** A model's labels, or else its targets. */
export type Answers =
  (OfLabels & Without<OfTargets>) | (OfTargets & Without<OfLabels>) | (OfLabels & OfTargets);

/** What `predict` gives: `labels` if the data had labels, and `mean` if it had targets. */
export type Prediction = Answers & OfAny;

/** What a prediction takes each row's response to be. */
export function guessesOf({ labels, mean }: Answers): Responses {
  return { labels, targets: mean };
}
