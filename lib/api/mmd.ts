import {
  bytesOf,
  checkDataset,
  type Dataset,
  refuseWeights,
  requireResponses,
  requireSameResponses,
} from '../data/dataset';
import { requireColumns } from '../data/matrix';
import type { ScalingKind } from '../data/scaling';
import { encodeRecords } from '../data/schema/encoding/dataset';
import type { Layout } from '../data/schema/field';
import { checkTable, isTable, namesIn, type TableLike } from '../data/schema/records';
import { requireInputs } from '../data/schema/survey/infer';
import { surveyTables } from '../data/schema/survey/survey-tables';
import { reusingScratch } from '../data/scratch';
import { runJob } from '../device/job';
import type { Stream } from '../device/stream';
import { fields, whole } from '../errors/check';
import { badArgument, badData } from '../errors/failure';
import { checkKernel, type Kernel, refuseEnergy } from '../math/kernel/kernel';
import { Random } from '../math/random';
import { type Comparison, loadComparison } from '../method/evaluate/comparison';
import { discrepancy, lossAndGradient, type MmdGradient } from '../method/evaluate/mmd';
import { type MmdTest, permutationTest } from '../method/evaluate/permutation';
import { seedOf } from '../plan/options';
import { GAUSSIAN } from '../plan/plan';
import { planRun, runChecks, type RunOptions } from '../plan/run';
import { sharedChecks } from './options';

/** The options of `mmdGradient`. */
export interface MmdGradientOptions extends RunOptions {
  /** On the points. By default, Gaussian. */
  kernel?: Kernel;
  /** On the responses. By default, Gaussian for targets, and same class or not for labels. */
  responseKernel?: Kernel;
}

/** The options of `mmd`. */
export interface MmdOptions extends MmdGradientOptions {
  /** Fitted to both samples together. By default, `'none'` for the numbers of `mmd`, and otherwise `'auto'`. */
  scaling?: ScalingKind | 'auto';
}

/** The options of `mmdTest`. */
export interface MmdTestOptions extends MmdOptions {
  /** How many random splits the samples are compared with: 500 by default. */
  permutations?: number;
  /** By default, 0. */
  seed?: number;
}

const USUAL_PERMUTATIONS = 500;

const kernelChecks = { kernel: checkKernel, responseKernel: checkKernel, ...runChecks };
const mmdChecks = { ...kernelChecks, scaling: sharedChecks.scaling };
const checkGradientOptions = fields(kernelChecks);
const checkMmdOptions = fields(mmdChecks);
const checkTestOptions = fields({
  ...mmdChecks,
  permutations: whole(1, 1e6),
  seed: sharedChecks.seed,
});

type CheckedMmdOptions = ReturnType<typeof checkTestOptions> & { layout?: Layout };

async function compare<T>(
  given: Record<string, unknown>,
  options: CheckedMmdOptions,
  pooled: number,
  work: (stream: Stream, comparison: Comparison) => Promise<T>,
): Promise<T> {
  const { kernel = GAUSSIAN, responseKernel, scaling = 'none', layout, permutations = 0 } = options;
  const names = Object.keys(given);
  const [a, b] = names.map((name) => checkDataset(given[name], name));
  requireColumns(b.points, a.points.columns, names[0]);
  requireSameResponses(a, names[0], b, names[1]);
  requireResponses(a, responseKernel);
  if (a.labels ?? a.targets) refuseEnergy({ kernel, responseKernel });
  if (permutations > 0) for (const input of [a, b]) refuseWeights(input);
  const kernels = { kernel, responseKernel: responseKernel ?? (a.targets && GAUSSIAN) };
  const scaled = scaling === 'none' ? undefined : { scaling, layout, seed: seedOf(options) };
  const copies =
    scaled || permutations > 0 ? 5 * (bytesOf(a) + bytesOf(b)) : bytesOf(a) + 3 * bytesOf(b);
  const signs = Math.min(4 * permutations * (a.points.rows + b.points.rows), 2 ** 26);
  return runJob(planRun(options), copies + signs, async (stream) =>
    work(stream, await loadComparison(stream, [a, b], names, kernels, pooled, scaled)),
  );
}

// Two tables are taken by one layout, in which both have had their say.
async function compareEither<T>(
  a: Dataset | TableLike,
  b: Dataset | TableLike,
  options: CheckedMmdOptions,
  work: Parameters<typeof compare<T>>[3],
): Promise<T> {
  if (!isTable(a) && !isTable(b)) return compare({ a, b }, options, 2, work);
  if (!isTable(a) || !isTable(b))
    throw badArgument('a and b must both be tables, or both be numbers');
  const { signal } = options;
  const tables = await Promise.all([checkTable(a, 'a', signal), checkTable(b, 'b', signal)]);
  const [ofA, others] = await Promise.all(tables.map(namesIn));
  if (![...ofA].some((name) => others.has(name))) throw badData('a and b have no column in common');
  const layout = requireInputs((await surveyTables(tables, { signal })).layout, 'a');
  const [x, y] = await Promise.all(tables.map((table) => encodeRecords(layout, table, { signal })));
  return compare({ a: x, b: y }, { scaling: 'auto', ...options, layout }, 2, work);
}

/** The maximum mean discrepancy between two data sets: the V-statistic, not squared. */
export function mmd(
  a: Dataset | TableLike,
  b: Dataset | TableLike,
  options?: MmdOptions,
): Promise<number> {
  return reusingScratch(async () =>
    compareEither(a, b, checkMmdOptions(options, 'options'), discrepancy),
  );
}

/** Tests whether two samples of independent rows come from one distribution, by permuting their rows. */
export function mmdTest(
  a: Dataset | TableLike,
  b: Dataset | TableLike,
  options?: MmdTestOptions,
): Promise<MmdTest> {
  return reusingScratch(async () => {
    const checked = checkTestOptions(options, 'options');
    const { permutations = USUAL_PERMUTATIONS, scaling = 'auto' } = checked;
    const random = new Random(seedOf(checked), 'permutations');
    return compareEither(a, b, { ...checked, permutations, scaling }, (stream, comparison) =>
      permutationTest(stream, comparison, { permutations, fuses: !checked.kernel }, random),
    );
  });
}

/** The part of MMD² that depends on `at`, and its gradient. Lengthscales come from `data` alone. */
export function mmdGradient(
  data: Dataset,
  at: Dataset,
  options?: MmdGradientOptions,
): Promise<MmdGradient> {
  return reusingScratch(async () =>
    compare({ data, at }, checkGradientOptions(options, 'options'), 1, lossAndGradient),
  );
}
