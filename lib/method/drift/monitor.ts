import type { Problem } from '../../data/schema/encoding/problems';
import type { Matrix } from '../../device/tensor';
import type { NullDistribution } from './alarm';
import type { FeatureMap } from './feature-map';
import type { Trends } from './order/trends';
import type { WindowLimits } from './order/windows';

/** A monitor as plain data. */
export interface MonitorParts extends FeatureMap {
  /** The mean of the unseen rows' features, the edges of the columns' bins, and those rows' counts in them. */
  mean: Float64Array;
  edges: Matrix<Float64Array>;
  counts: Float64Array;
  marginals: Matrix<Float64Array>;
  largestBatch: number;
  usual: NullDistribution[];
  rises?: Trends;
  /** Present if the reference is ordered. */
  stretches?: WindowLimits;
  notes: string[];
}

/** How far one column of a batch has changed. */
export interface ColumnDrift {
  name: string;
  /** Its place among the reference's columns. */
  index: number;
  /** It allows for the number of columns. */
  pValue: number;
  /** From 0 to 1: the greatest gap between the two cumulative distributions or, for a category, the share of rows that would have to change. */
  size: number;
  /** A phrase such as 'median 20.1, now 31.5'. */
  summary: string;
}

/** What `check` gives. */
export interface Drift {
  /** The chance that a batch of this size is so unlike the reference, if nothing has changed. */
  pValue: number;
  /** The MMD from the reference in the latent space, as far as the set's points can show it. */
  mmd: number;
  /** Every column, the most changed first. */
  columns: ColumnDrift[];
  /** A score for each row, which is higher where the reference is thinner. */
  rows: Float64Array;
  /** The positions of up to 20 rows that best show what is new, the best first. */
  examples: number[];
  /** The cells of a table that could not be used as they were. */
  problems: Problem[];
}
