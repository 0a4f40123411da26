import { clamp } from '../data/arithmetic';
import { limits } from '../errors/limits';
import { isUnscaled, reachOf } from '../math/kernel/kernel';
import { givesRows } from './method';
import type { Options } from './options';
import type { Settings } from './settings';
import type { Shape } from './shape';
import { completeMethod, planStageTwo, sharingOfRows, type StageTwoPlan } from './stage-two';

/** How the rows of several sets become one set, and the reserve that it carries. */
export interface CombinationPlan {
  stageTwo: StageTwoPlan;
  reserve: StageTwoPlan;
  /** The latent kernel that the reserve is shrunk under. */
  reserveKernel: Settings['latentKernel'];
}

/**
 * A reserve is shrunk to this many rows for each point, once it has twice as many. A set alone would hardly move for a small batch, and
 * what each update left out would add up.
 */
const RESERVE = 8;

/** An update takes about this many of its new rows for each point, and no fewer than so many in all. */
export function newRowsFor({ size }: Settings): number {
  return Math.max(300 * size, 2 ** 14);
}

/** Plans a set with some settings for rows of some shape. Unless a `size` is asked for, it is `usual`, as far as the rows allow. */
export function planCombination(
  settings: Settings,
  shape: Shape,
  usual: number,
  size?: number,
): CombinationPlan {
  const { method, balance, preset, latentKernel, responseKernel, seed } = settings;
  const most = givesRows(method) ? shape.labelled : shape.counted;
  const options: Options = {
    method,
    balance,
    preset,
    latentKernel,
    responseKernel,
    seed,
    size: size ?? clamp(usual, shape.classes, most),
  };
  const stageTwo = planStageTwo(options, shape);
  const rows = Math.min(RESERVE * stageTwo.size, limits.size);
  // Fine scales would pin each row where it is. The widest alone lets them all shift a little, to make up for those that go.
  const reserveKernel =
    latentKernel === 'pullback' || isUnscaled(latentKernel)
      ? latentKernel
      : { type: latentKernel.type, lengthscale: reachOf(latentKernel, Math.max) };
  // A set of real rows needs real rows in its reserve. A reserve is compressed again, so it need not converge.
  const type = givesRows(method) ? method.type : 'lbfgs';
  const brief =
    type === 'random' || type === 'herding' ? { type } : { type, steps: 20, candidates: 1 };
  return {
    stageTwo,
    reserve: {
      size: rows,
      sharing: sharingOfRows(options, shape),
      method: completeMethod(brief),
      seed,
    },
    reserveKernel,
  };
}
