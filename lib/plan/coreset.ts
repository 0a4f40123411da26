import type { ScalingKind } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import { whole } from '../errors/check';
import { badArgument } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import { clamp } from '../math/arithmetic';
import type { Sharing } from '../math/draw';
import { type KernelChoice, refuseEnergy } from '../math/kernel/kernel';
import { type FitOptions, seedOf } from './options';
import { GAUSSIAN } from './plan';
import type { RunOptions } from './run';
import type { Shape } from './shape';
import { RARE_POINTS, sharingFor, USUAL_SIZE } from './stage-two';

/** The options of `coreset`, with a kernel as `K`. */
export interface CoresetChoices<K>
  extends Pick<FitOptions<K>, 'size' | 'balance' | 'scaling' | 'seed' | 'onProgress'>, RunOptions {
  /** `'optimised'` by default. `'equal'` is for tools that take no weights. */
  weights?: 'optimised' | 'equal';
  /** On the scaled rows. By default, Gaussian at scales 1, ½ and ¼. */
  kernel?: K;
}

/** Those options once they have been checked, with the layout of any table that the data came from. */
export type CheckedCoresetOptions = CoresetChoices<KernelChoice> & { layout?: Layout };

/** How rows are to be chosen. */
export interface CoresetPlan {
  size: number;
  sharing: Sharing;
  /** Whether the rows of a class are all to weigh the same. */
  equal: boolean;
  scaling: ScalingKind | 'auto';
  /** Of the table that the data came from, if it did. */
  layout?: Layout;
  kernel: KernelChoice;
  /** The kernel that a result is scored under. */
  scoredBy: KernelChoice;
  seed: number;
}

const SCALES: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25] };

/** A stream's summaries have this many rows for each of the result's. */
const SPARE = 4;

/** Settles the options of a coreset for data of some shape. */
export function planCoreset(options: CheckedCoresetOptions, shape: Shape): CoresetPlan {
  const { rows, counted, labelled, classes } = shape;
  const { weights, scaling = 'auto', kernel } = options;
  if (options.balance && classes === 0) throw badArgument('balance needs data with labels');
  if (classes + shape.targets > 0) refuseEnergy({ kernel });
  // Unlabelled rows are a class of their own.
  const kinds = Math.max(classes, 1) + Number(labelled < counted);
  const most = counted < rows ? 'rows with weight' : 'rows';
  const reason = kinds > 1 ? `the numbers of classes and of ${most}` : `the number of ${most}`;
  const { size = clamp(USUAL_SIZE, kinds, counted) } = options;
  checkLimit('size', whole(kinds, counted, reason)(size, 'size'), limits.size);
  const equal = weights === 'equal';
  return Object.freeze({
    size,
    sharing: sharingFor(options, size, classes, equal ? 1 : RARE_POINTS),
    equal,
    scaling,
    layout: options.layout,
    kernel: kernel ?? SCALES,
    scoredBy: kernel ?? GAUSSIAN,
    seed: seedOf(options),
  });
}

/** How the second pass over a stream shrinks each `block` of rows, on the way to some coreset. */
export function planCoresetSummaries(plan: CoresetPlan): CoresetPlan & { block: number } {
  const size = Math.max(SPARE * plan.size, 256);
  const sharing = { ...plan.sharing, least: SPARE * plan.sharing.least };
  return { ...plan, size, sharing, equal: false, block: Math.max(2 ** 15, 4 * size) };
}
