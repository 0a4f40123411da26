import { clamp } from '../data/arithmetic';
import type { ScalingKind } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import { listOf, whole } from '../errors/check';
import { badArgument } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import type { ClassSharing } from '../math/draw';
import { type FixedKernel, type KernelChoice, refuseEnergy } from '../math/kernel/kernel';
import { type FitOptions, seedOf } from './options';
import { GAUSSIAN } from './plan';
import type { RunOptions } from './run';
import type { Shape } from './shape';
import { notesOnSize, RARE_POINTS, sharingFor, USUAL_SIZE } from './stage-two';

/** The ways to weight a coreset's rows. */
export const WEIGHTS = ['optimised', 'equal'] as const;

/** The options of `coreset`, with a kernel as `K`. */
export interface CoresetChoices<K>
  extends Pick<FitOptions<K>, 'size' | 'balance' | 'scaling' | 'seed' | 'onProgress'>, RunOptions {
  /** `'optimised'` by default. `'equal'` is for tools that take no weights. */
  weights?: 'optimised' | 'equal';
  /** On the scaled rows. By default, Gaussian at scales 1, ½ and ¼. */
  kernel?: K;
  /** Draws rows at known chances, in place of the most typical, so that `estimate` can be trusted. */
  unbiased?: boolean;
  /** The `indices` of rows that are chosen already. They count in `size`. */
  given?: ArrayLike<number>;
}

/** Those options once they have been checked, with the layout of any table that the data came from. */
export type CheckedCoresetOptions = CoresetChoices<KernelChoice> & { layout?: Layout };

/** What was used to choose a coreset, defaults included. */
export interface CoresetSettings {
  size: number;
  /** Absent for an unbiased sample, whose chances fix its weights. */
  weights?: 'optimised' | 'equal';
  unbiased: boolean;
  balance: number;
  scaling: ScalingKind;
  kernel: FixedKernel;
  seed: number;
}

/** How rows are to be chosen. */
export interface CoresetPlan {
  size: number;
  sharing: ClassSharing;
  /** Whether the rows of a class are all to weigh the same. */
  equal: boolean;
  unbiased: boolean;
  given: number[];
  scaling: ScalingKind | 'auto';
  /** Of the table that the data came from, if it did. */
  layout?: Layout;
  kernel: KernelChoice;
  /** The kernel that a result is scored under. */
  scoredBy: KernelChoice;
  seed: number;
  notes: string[];
}

const SCALES: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25] };

/** Settles the options of a coreset for data of some shape. */
export function planCoreset(options: CheckedCoresetOptions, shape: Shape): CoresetPlan {
  const { rows, counted, labelled, classes } = shape;
  const { weights, scaling = 'auto', kernel, unbiased = false } = options;
  const place = whole(0, rows - 1, `it holds the places of rows, and the data has only ${rows}`);
  const given = listOf(place)(Array.from(options.given ?? []), 'given');
  if (options.balance && classes === 0) throw badArgument('balance needs data with labels');
  if (classes + shape.targets > 0) refuseEnergy({ kernel });
  // Unlabelled rows are a class of their own. An unbiased sample may leave a class to chance.
  const kinds =
    unbiased && !options.balance ? 1 : Math.max(classes, 1) + Number(labelled < counted);
  const least = Math.max(kinds, given.length);
  const most = counted < rows ? 'rows with weight' : 'rows';
  const fewest = least > kinds ? 'given rows' : kinds > 1 && 'classes';
  const reason = fewest ? `the numbers of ${fewest} and of ${most}` : `the number of ${most}`;
  const { size = clamp(Math.max(USUAL_SIZE, 2 * given.length), least, counted) } = options;
  checkLimit('size', whole(least, counted, reason)(size, 'size'), limits.size);
  const equal = weights === 'equal';
  return Object.freeze({
    size,
    sharing: sharingFor(options, size, classes, equal ? 1 : RARE_POINTS),
    equal,
    unbiased,
    given,
    scaling,
    layout: options.layout,
    kernel: kernel ?? SCALES,
    scoredBy: kernel ?? GAUSSIAN,
    seed: seedOf(options),
    notes: notesOnSize(options, size, shape),
  });
}

/** How many of a cell's rows its shortlist is compared with: about 8 million numbers' worth. */
export function comparedRows(columns: number): number {
  return clamp(Math.floor(2 ** 23 / columns), 2 ** 14, 2 ** 16);
}

/** How many of a stream's rows a coreset is chosen from: about as many as it would look at in memory. */
export function streamedRows({ size }: CoresetPlan, columns: number): number {
  return Math.max(comparedRows(columns), Math.min(256 * size, 2 ** 24 / columns), 8 * size);
}
