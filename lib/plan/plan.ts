import type { ScalingKind } from '../data/scaling';
import { isObject } from '../errors/check';
import type { FixedKernel, KernelChoice } from '../math/kernel/kernel';
import { givesRows } from './method';
import { type Options, seedOf } from './options';
import type { Settings } from './settings';
import type { Shape } from './shape';
import { planStageOne, type StageOnePlan } from './stage-one';
import {
  completeMethod,
  planStageTwo,
  planSummaries,
  type StageTwoPlan,
  type SummaryPlan,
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
  /** The small stage 2 that tries the latent kernel's widest scale alone, if that is to be tried. */
  trial?: StageTwoPlan;
  summaries: SummaryPlan;
  stageTwo: StageTwoPlan;
}

/** The default kernel. */
export const GAUSSIAN: KernelChoice = { type: 'gaussian' };

/** One median lengthscale is usually too smooth to place points well. */
const LADDER: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25, 0.125] };

// A fitted autoencoder is not the plan's to freeze.
function frozen<T extends object>(plan: T): T {
  for (const [key, part] of Object.entries(plan))
    if (isObject(part) && key !== 'fitted') frozen(part);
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
    latentKernel = preset ? GAUSSIAN : LADDER,
    responseKernel = shape.targets > 0 || (preset && shape.classes > 0) ? GAUSSIAN : undefined,
  } = options;
  const unscaled = responseKernel?.type === 'quadratic' ? 'raw' : 'none';
  const seed = seedOf(options);
  return frozen({
    scaling,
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
  const open =
    first.kernels.latentKernel === LADDER && shape.targets > 0 && !givesRows(stageTwo.method);
  const method = completeMethod({ type: 'lbfgs', steps: 100, candidates: 1 });
  const trial = open ? { size: Math.min(stageTwo.size, 256), method, seed: first.seed } : undefined;
  return frozen({ ...first, trial, summaries: planSummaries(options), stageTwo });
}
