import type { ScalingKind } from '../data/scaling';
import type { Layout } from '../data/schema/field';
import { isObject } from '../errors/check';
import type { ClassSharing } from '../math/draw';
import { type FixedKernel, type KernelChoice, refuseEnergy } from '../math/kernel/kernel';
import { type Options, seedOf } from './options';
import type { Settings } from './settings';
import type { Shape } from './shape';
import { planStageOne, type StageOnePlan } from './stage-one';
import {
  hasFewPoints,
  notesOnSize,
  planStageTwo,
  sharingOfRows,
  type StageTwoPlan,
  USUAL_SIZE,
} from './stage-two';

/** The kernels of a compression: the paper's k, h and l. */
export interface Kernels<Each = FixedKernel> {
  kernel: Each;
  latentKernel: Each | 'pullback';
  /** Absent for unlabelled data, and for the same-class kernel. */
  responseKernel?: Each;
}

/** All that stage 1 will do. Only what needs the data's values, such as a lengthscale, is left open. */
export interface AutoencoderPlan {
  scaling: ScalingKind | 'auto';
  /** Of the table that the data came from, if it did. */
  layout?: Layout;
  /** Targets are `'raw'` where even centring would change their kernel. */
  targetScaling: ScalingKind | 'raw';
  kernels: Kernels<KernelChoice>;
  stageOne: StageOnePlan;
  seed: number;
  /** What a result's settings are to say besides. */
  provenance: Pick<Settings, 'seed' | 'preset'>;
}

/** All that a compression will do. */
export interface Plan extends AutoencoderPlan {
  /** How the rows that are kept of a stream are shared among its classes. */
  thinning: ClassSharing;
  stageTwo: StageTwoPlan;
  notes: string[];
}

/** The default kernel. */
export const GAUSSIAN: KernelChoice = { type: 'gaussian' };

/** One median lengthscale is usually too smooth to place points well. */
const LADDER: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25, 0.125] };

// The finer scales hold a class's lone point at the row that it starts from, and not amid them all.
// With targets, they draw each point to the mean of its neighbours, and a set that is meant to be
// decoded, as one whose width is chosen is, loses its spread.
function usualLatentKernel(
  { preset, dimensions, size = USUAL_SIZE }: Options,
  { targets, classes }: Shape,
): KernelChoice {
  if (preset || hasFewPoints(size, classes)) return GAUSSIAN;
  return dimensions === 'auto' && targets > 0 ? { type: 'gaussian', scales: [1, 0.5] } : LADDER;
}

// A fitted autoencoder and a layout are not the plan's to freeze.
function frozen<T extends object>(plan: T): T {
  for (const [key, part] of Object.entries(plan))
    if (isObject(part) && key !== 'fitted' && key !== 'layout') frozen(part);
  return Object.freeze(plan);
}

/** Settles the options of stage 1 for data of some shape. */
export function planAutoencoder(options: Options, shape: Shape): AutoencoderPlan {
  const { preset } = options;
  const stageOne = planStageOne(options, shape);
  const given = stageOne.fitted?.settings;
  const scaling = given?.scaling ?? options.scaling ?? (preset ? 'standard' : 'auto');
  const {
    kernel = structuredClone(given?.kernel) ?? GAUSSIAN,
    latentKernel = usualLatentKernel(options, shape),
    responseKernel = shape.targets > 0 || (preset && shape.classes > 0) ? GAUSSIAN : undefined,
  } = options;
  if (shape.classes + shape.targets > 0) refuseEnergy({ kernel, latentKernel, responseKernel });
  const unscaled = responseKernel?.type === 'quadratic' ? 'raw' : 'none';
  const seed = seedOf(options);
  return frozen({
    scaling,
    layout: options.layout,
    targetScaling: scaling === 'none' ? unscaled : 'standard',
    kernels: { kernel, latentKernel, responseKernel },
    stageOne,
    seed,
    provenance: { seed, ...(preset && { preset }) },
  });
}

/** Settles the options of a compression for data of some shape. */
export function planCompression(options: Options, shape: Shape): Plan {
  const first = planAutoencoder(options, shape);
  const stageTwo = planStageTwo(options, shape);
  const notes = notesOnSize(options, stageTwo.size, shape);
  return frozen({ ...first, thinning: sharingOfRows(options, shape), stageTwo, notes });
}
