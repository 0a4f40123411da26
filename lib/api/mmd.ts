import {
  bytesOf,
  checkDataset,
  type Dataset,
  requireResponses,
  requireSameResponses,
} from '../data/dataset';
import { requireColumns } from '../data/matrix';
import { withLoan } from '../data/scratch';
import { runJob } from '../device/job';
import type { Stream } from '../device/stream';
import { fields } from '../errors/check';
import { checkKernel, type Kernel } from '../math/kernel/kernel';
import {
  type Comparison,
  discrepancy,
  loadComparison,
  lossAndGradient,
  type MmdGradient,
} from '../method/evaluate/mmd';
import { GAUSSIAN } from '../plan/plan';
import { planRun, runChecks, type RunOptions } from '../plan/run';

/** The options of `mmd` and `mmdGradient`. */
export interface MmdOptions extends RunOptions {
  /** On the points. By default, Gaussian. */
  kernel?: Kernel;
  /** On the responses. By default, Gaussian for targets, and same class or not for labels. */
  responseKernel?: Kernel;
}

const checkOptions = fields({ kernel: checkKernel, responseKernel: checkKernel, ...runChecks });

async function compare<T>(
  given: Record<string, Dataset>,
  options: MmdOptions | undefined,
  pooled: number,
  work: (stream: Stream, comparison: Comparison) => Promise<T>,
): Promise<T> {
  const { kernel = GAUSSIAN, responseKernel, ...run } = checkOptions(options, 'options');
  const names = Object.keys(given);
  const [a, b] = names.map((name) => checkDataset(given[name], name));
  requireColumns(b.points, a.points.columns, names[0]);
  requireSameResponses(a, names[0], b, names[1]);
  requireResponses(a, responseKernel);
  const kernels = { kernel, responseKernel: responseKernel ?? (a.targets && GAUSSIAN) };
  return runJob(planRun(run), bytesOf(a) + 3 * bytesOf(b), async (stream) =>
    work(stream, await loadComparison(stream, [a, b], names, kernels, pooled)),
  );
}

/** The maximum mean discrepancy between two data sets: the V-statistic, not squared. */
export function mmd(a: Dataset, b: Dataset, options?: MmdOptions): Promise<number> {
  return withLoan(() => compare({ a, b }, options, 2, discrepancy));
}

/** The part of MMD² that depends on `at`, and its gradient. Lengthscales come from `data` alone. */
export function mmdGradient(
  data: Dataset,
  at: Dataset,
  options?: MmdOptions,
): Promise<MmdGradient> {
  return withLoan(() => compare({ data, at }, options, 1, lossAndGradient));
}
