import { type Label, sortClasses } from '../../data/labels';
import type { SmallSet } from '../../data/small-set';
import type { Matrix } from '../../device/tensor';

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
  const [shares, counts] = [classes.map(() => 0), classes.map(() => 0)];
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
