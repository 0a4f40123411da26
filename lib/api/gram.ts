import { type MatrixLike, readMatrix, requireColumns } from '../data/matrix';
import { withLoan } from '../data/scratch';
import { runJob } from '../device/job';
import type { Matrix } from '../device/tensor';
import { fields, listOf } from '../errors/check';
import { checkLimit, limits } from '../errors/limits';
import { gramOfPairs, type Pair } from '../math/kernel/gram';
import { checkFixedKernel, type Kernel } from '../math/kernel/kernel';
import { planRun, runChecks, type RunOptions } from '../plan/run';

/** The options of `gram` and `gramBatch`. */
export interface GramOptions extends RunOptions {
  /** A radial kernel must come with its lengthscale, so that two calls agree. */
  kernel: Kernel;
}

const checkOptions = fields({ kernel: checkFixedKernel, ...runChecks });

function readPair(a: unknown, aName: string, b: unknown, bName: string): Pair {
  const first = readMatrix(a, aName);
  return [first, requireColumns(readMatrix(b, bName), first.columns, aName)];
}

function gramOfAll(pairs: Pair[], options: GramOptions): Promise<Matrix[]> {
  const { kernel = checkFixedKernel('gaussian', 'kernel'), ...run } = checkOptions(
    options,
    'options',
  );
  const entries = pairs.reduce((sum, [a, b]) => sum + a.rows * b.rows, 0);
  const cells = pairs.reduce((sum, [a, b]) => sum + (a.rows + b.rows) * a.columns, 0);
  checkLimit('the number of kernel values asked for', entries, limits.gramEntries);
  return runJob(planRun(run), 4 * (cells + entries), (stream) =>
    gramOfPairs(stream, pairs, kernel),
  );
}

/** The kernel's value for each row of `a` (down) with each row of `b` (across). */
export async function gram(a: MatrixLike, b: MatrixLike, options: GramOptions): Promise<Matrix> {
  return (await withLoan(() => gramOfAll([readPair(a, 'a', b, 'b')], options)))[0];
}

const checkPairs = listOf((value, name) => {
  const [a, b] = listOf((side) => side, 2, 2)(value, name);
  return readPair(a, `${name}[0]`, b, `${name}[1]`);
});

/** `gram` of each pair, many to a native call. The pairs may differ in shape. */
export function gramBatch(
  pairs: readonly (readonly [a: MatrixLike, b: MatrixLike])[],
  options: GramOptions,
): Promise<Matrix[]> {
  return withLoan(() => gramOfAll(checkPairs(pairs, 'pairs'), options));
}
