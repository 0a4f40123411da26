import { type Label, sortClasses } from '../../../data/labels';
import type { SmallSet } from '../../../data/small-set';
import type { Matrix } from '../../../device/tensor';

/** A set's classes, as a classifier needs them. */
export interface SetClasses {
  classes: Label[];
  /** Each point's class, as a number and as a row with a single 1. */
  codes: number[];
  oneHot: Matrix<Float64Array>;
  /** Each class's share of the data. */
  shares: number[];
  /** A model takes all points alike, so a class's odds are to be multiplied by its points' mean weight: this is the logarithm. */
  offsets: number[];
}

/** Counts a labelled set's classes. */
export function classesOf({ labels = [], weights }: SmallSet): SetClasses {
  const classes = sortClasses(labels);
  const index = new Map(classes.map((label, code) => [label, code]));
  const codes = labels.map((label) => index.get(label) ?? 0);
  const data = new Float64Array(codes.length * classes.length);
  const shares = classes.map(() => 0);
  const counts = classes.map(() => 0);
  for (const [i, code] of codes.entries()) {
    data[i * classes.length + code] = 1;
    shares[code] += weights[i];
    counts[code]++;
  }
  const offsets = shares.map((share, c) => Math.log(Math.max(share, 1e-300) / counts[c]));
  return {
    classes,
    codes,
    oneHot: { data, shape: [codes.length, classes.length] },
    shares,
    offsets,
  };
}

/** One point for each class, at the weighted mean of its own. */
export function pooled(set: SmallSet): SmallSet {
  const { classes, codes, shares } = classesOf(set);
  const { data, shape } = set.points;
  const [, width] = shape;
  const means = new Float32Array(classes.length * width);
  for (const [i, code] of codes.entries()) {
    const share = set.weights[i] / shares[code] || 0;
    for (let j = 0; j < width; j++) means[code * width + j] += share * data[i * width + j];
  }
  return {
    points: { data: means, shape: [classes.length, width] },
    weights: Float64Array.from(shares),
    labels: classes,
  };
}
