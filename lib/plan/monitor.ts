import { clamp } from '../data/arithmetic';
import type { Layout } from '../data/schema/field';
import { numberThat, whole } from '../errors/check';
import { badArgument, badData } from '../errors/failure';
import type { KernelChoice } from '../math/kernel/kernel';
import { type FitOptions, type Options, seedOf } from './options';
import type { RunOptions } from './run';
import { USUAL_SIZE } from './stage-two';

/** The options of `fitMonitor`, with a kernel as `K`. */
export interface MonitorChoices<K>
  extends Pick<FitOptions<K>, 'size' | 'scaling' | 'seed' | 'onProgress'>, RunOptions {
  /** The latent dimension: `'auto'` by default. */
  dimensions?: number | 'auto';
  /** On the latent space. By default, Gaussian at scales 1 and ½. */
  latentKernel?: K;
  /** Another name for `latentKernel`. */
  kernel?: K;
  /** Whether neighbouring rows are alike, as those of sensors, visits or days are. By default, `'auto'` finds out. */
  ordered?: boolean | 'auto';
}

/** Those options once they have been checked, with the layout of any table that the reference came from. */
export type CheckedMonitorOptions = Omit<MonitorChoices<KernelChoice>, 'kernel'> & {
  layout?: Layout;
};

/** How a monitor is to be fitted. */
export interface MonitorPlan {
  /** How many of the reference's rows the set is fitted to, and how many others calibrate it. */
  seen: number;
  unseen: number;
  /** A batch with more rows counts as having this many. */
  largestBatch: number;
  kernel: KernelChoice;
  /** Whether it also looks for detail that is too fine for that kernel. */
  isDetailed: boolean;
  ordered: boolean | 'auto';
  /** How many evenly spaced rows show the order, and how many of the caller's each stands for. */
  inOrder: number;
  stride: number;
  /** For the set. */
  compression: Options;
  seed: number;
}

const LEAST_ROWS = 40;

/** Each check costs size² for each row. */
export const MOST_POINTS = 2000;

/** Settles the options of a monitor for a reference of some shape, which may be a sample of `all` rows. */
export function planMonitor(
  options: CheckedMonitorOptions,
  rows: number,
  columns: number,
  all = rows,
): MonitorPlan {
  const {
    latentKernel: kernel = { type: 'gaussian', scales: [1, 0.5] },
    dimensions = 'auto',
    ordered = 'auto',
    ...rest
  } = options;
  if (rows < LEAST_ROWS)
    throw badData(`a reference must have at least ${LEAST_ROWS} rows; received ${rows}`);
  if (kernel.type === 'energy')
    throw badArgument(
      "a monitor's kernel cannot be 'energy', which gives its points no features; use 'laplace'",
      RangeError,
    );
  const { size = Math.min(USUAL_SIZE, rows >> 2) } = options;
  const reason = rows >> 1 < MOST_POINTS ? "half of the reference's rows" : undefined;
  whole(1, Math.min(rows >> 1, MOST_POINTS), reason)(size, 'size');
  const seen = Math.max(Math.min(rows >> 2, 8192), size);
  const unseen = Math.min(rows - seen, clamp(Math.floor(2 ** 24 / columns), 4096, 2 ** 15));
  const largestBatch = Math.floor(Math.min(rows / 3, unseen / 2));
  const inOrder = Math.min(rows, clamp(Math.floor(2 ** 23 / columns), 2048, 2 ** 18));
  return {
    isDetailed: !options.latentKernel,
    ordered,
    inOrder,
    stride: all / inOrder,
    seen,
    unseen,
    largestBatch,
    kernel,
    compression: { ...rest, size, dimensions },
    seed: seedOf(options),
  };
}

/** A size of change. */
export const checkTolerance = numberThat('a number from 0 to below 1', (x) => x >= 0 && x < 1);
