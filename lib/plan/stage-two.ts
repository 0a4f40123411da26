import { clamp } from '../data/arithmetic';
import { type Choice, whole } from '../errors/check';
import { badArgument } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import type { ClassSharing } from '../math/draw';
import { gainOf, givesRows, type Method, USUAL_GAIN } from './method';
import { type Options, seedOf } from './options';
import type { Shape } from './shape';

/** Rounds of so many `batches` of `rows`, which give stage 2 its start if it has at least `least` rows. */
export interface WarmUp {
  rounds: number;
  batches: number;
  rows: number;
  least: number;
}

/** How stage 2 is to run. */
export interface StageTwoPlan {
  size: number;
  sharing: ClassSharing;
  method: Method;
  warmUp?: WarmUp;
  /** Whether Adam's learning rate is in units of the latent data's deviation. */
  relativeRate?: boolean;
  /** Whether unlabelled rows are first given responses. */
  impute?: boolean;
  seed: number;
}

/** The size of a set, if the data allows it. */
export const USUAL_SIZE = 200;

/** Enough points for a model to learn a class from. */
export const RARE_POINTS = 10;

/** Rows that stand in for the data are at least this many for each point, or those would settle on single rows and not amid many. */
const ROWS_A_POINT = 16;

/** Whether so many points are too few to show the shapes of so many classes. */
export function hasFewPoints(size: number, classes: number): boolean {
  return size < 3 * classes;
}

/** The method that options name, or else the default one. */
export function methodOf({ method, preset }: Options): Choice<Method> {
  return method ?? { type: preset ? 'adam' : 'lbfgs' };
}

/** Fills in what a choice leaves open. */
export function completeMethod(choice: Choice<Method>): Method {
  const shared = { tolerance: 1e-8, candidates: 10 };
  if (choice.type === 'lbfgs' && (choice.steps ?? choice.tolerance) === undefined)
    return { steps: 200, ...shared, minGain: USUAL_GAIN, ...choice };
  if (choice.type === 'lbfgs' || choice.type === 'rows')
    return { steps: 200, ...shared, ...choice };
  return choice.type === 'adam'
    ? { steps: 2500, learningRate: 0.01, ...shared, ...choice }
    : choice;
}

/** Refuses, before a long first pass, a size that no data would allow. */
export function checkSize({ size }: Options): void {
  if (size !== undefined) whole(1, limits.size)(size, 'size');
}

function sizeFor(options: Options, { rows, counted, labelled, classes }: Shape): number {
  const least = Math.max(classes, 1);
  const most = givesRows(methodOf(options)) ? labelled : counted;
  const kind = most < counted ? 'labelled rows' : most < rows ? 'rows with weight' : 'rows';
  const reason = classes > 0 ? `the numbers of classes and of ${kind}` : `the number of ${kind}`;
  const { size = clamp(USUAL_SIZE, least, most) } = options;
  checkLimit('size', whole(least, most, reason)(size, 'size'), limits.size);
  return size;
}

/** A note, if the usual size is all of the data's rows. */
export function notesOnSize(
  asked: Pick<Options, 'size'>,
  size: number,
  { counted }: Shape,
): string[] {
  return asked.size === undefined && size === counted
    ? [`the data has only ${size} rows, and the result has as many; give a smaller size`]
    : [];
}

/** Rare classes are lifted to `most` points each, so long as that takes no more than a quarter of the set. */
export function sharingFor(
  options: Options,
  size: number,
  classes: number,
  most: number,
): ClassSharing {
  const { balance = 0, preset, responseKernel } = options;
  // Labels that move have equal weights, so their points must go as their masses.
  const moving = (preset ?? responseKernel) !== undefined && balance === 0;
  const room = Math.floor(size / (4 * Math.max(classes, 1)));
  return { balance, least: moving ? 1 : clamp(room, 1, most) };
}

// Whether labelled rows are too few to tie down a set's responses, and few enough to fit a process to.
// The paper's recipe and the pull-back bound need the data as it is, and so do real rows.
function lacksLabels(options: Options, { labelled, counted }: Shape, size: number): boolean {
  if (options.preset || options.latentKernel === 'pullback' || givesRows(methodOf(options)))
    return false;
  return labelled < counted && labelled <= Math.min(3 * size, clamp(size, 600, 2000));
}

/** Stage 2 for data of some shape. */
export function planStageTwo(options: Options, shape: Shape): StageTwoPlan {
  const choice = methodOf(options);
  const size = sizeFor(options, shape);
  if (options.balance && shape.classes === 0) throw badArgument('balance needs data with labels');
  const method = completeMethod(choice);
  // A point meets only its own class's rows, which makes a batch far cheaper.
  const batches = shape.classes > 1 ? 125 : 75;
  const rows = Math.max(5 * size, 512);
  return {
    size,
    sharing: sharingFor(options, size, shape.classes, RARE_POINTS),
    method,
    warmUp: gainOf(method) > 0 ? { rounds: 4, batches, rows, least: 2 * rows } : undefined,
    impute: lacksLabels(options, shape, size),
    relativeRate: !options.preset && !('learningRate' in choice),
    seed: seedOf(options),
  };
}

/** How rows that stand in for the data, as a thinned stream's or a reserve's do, are shared among the classes. */
export function sharingOfRows(options: Options, { classes }: Shape): ClassSharing {
  const rows = clamp(ROWS_A_POINT * (options.size ?? USUAL_SIZE), 256, limits.size);
  return sharingFor(options, rows, classes, ROWS_A_POINT * RARE_POINTS);
}

/** The most rows that stage 2 takes of a stream: about 8 million numbers. Real rows are chosen among the fewest. */
export function mostThinnedRows({ method, size }: StageTwoPlan, dimensions: number): number {
  const rows = givesRows(method) ? 2 ** 17 : clamp(2 ** 23 / dimensions, 2 ** 17, 2 ** 19);
  return Math.max(rows, ROWS_A_POINT * size);
}
