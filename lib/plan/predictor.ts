import { clamp } from '../data/arithmetic';
import type { ScalingKind } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import { whole } from '../errors/check';
import { checkLimit, limits } from '../errors/limits';
import type { ClassSharing } from '../math/draw';
import { type Options, seedOf } from './options';
import type { Shape } from './shape';
import { sharingFor, USUAL_SIZE } from './stage-two';

/** What a predictor that learns from rows will be. */
export interface PredictorPlan {
  size: number;
  dimensions: number;
  /** The width that it has if none is asked for. */
  usualDimensions: number;
  /** About the most labelled rows that it learns from. */
  rows: number;
  scaling: ScalingKind | 'auto';
  targetScaling: ScalingKind;
  layout?: Layout;
  seed: number;
  /** What looks wrong in the data's shape. */
  notes: string[];
}

/** More rows than this would hardly be seen twice in a fit, and wide ones must not fill the memory. */
export function rowsToLearnFrom(columns: number): number {
  return clamp(Math.floor(2 ** 26 / columns), 2 ** 13, 2 ** 17);
}

/** How many of a stream's rows are kept to learn from, and how the classes share them. They must also fit in one value of Redis. */
export function streamedExamples({ columns, classes }: Shape): {
  count: number;
  sharing: ClassSharing;
} {
  const count = clamp(Math.floor(2 ** 25 / columns), 2 ** 10, rowsToLearnFrom(columns));
  return { count, sharing: sharingFor({}, count / 4, classes, 128) };
}

/** A latent space with a direction for each class, or past 64, as many as fill whole vectors of 16. Gains shrink those that are not needed. */
export function widthToLearnIn(
  { columns, classes }: Pick<Shape, 'columns' | 'classes'>,
  least = 32,
): number {
  return Math.min(columns, clamp(classes < 64 ? classes : classes - (classes % 16), least, 128));
}

function noteOnClasses({ classes, labelled }: Shape): string {
  return `there are ${classes} classes in ${labelled} rows, which is few rows for each; if the labels are quantities, make them the target`;
}

/** Why a predictor may not have beaten a constant guess, on rows that were worth so many of equal weight. */
export function noteOnGuessing(rows: number, classes: number): string {
  if (classes === 1) return 'every row has the same label, so there is nothing to tell apart';
  const guess = `always guessing ${classes === 0 ? 'the mean' : 'the commonest class'}`;
  return rows < 10
    ? `too few rows have a response and a fair share of the weight to tell whether the predictor does better than ${guess}`
    : `on held-out rows, the predictor does no better than ${guess}; it needs more rows, or columns that say more`;
}

/** Settles the options of a predictor for data of some shape. */
export function planPredictor(options: Options, shape: Shape): PredictorPlan {
  const { columns, classes, labelled } = shape;
  const usualDimensions = widthToLearnIn(shape);
  const usualSize = Math.min(Math.max(USUAL_SIZE, classes), labelled, limits.predictorSize);
  const { size = usualSize, dimensions = 'auto', scaling = 'auto', layout } = options;
  checkLimit('size', size, limits.predictorSize);
  return {
    size: whole(1, labelled, 'the number of labelled rows')(size, 'size'),
    dimensions:
      dimensions === 'auto'
        ? usualDimensions
        : whole(1, columns, 'the number of columns')(dimensions, 'dimensions'),
    usualDimensions,
    rows: rowsToLearnFrom(columns),
    scaling,
    targetScaling: 'standard',
    layout,
    seed: seedOf(options),
    notes: classes > Math.max(labelled / 5, 20) ? [noteOnClasses(shape)] : [],
  };
}
