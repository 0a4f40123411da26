import { sumBy } from '../data/arithmetic';
import { isList, LazyMatrix } from '../data/lazy-matrix';
import {
  cellsOfTensor,
  type MatrixLike,
  readMatrix,
  requireColumns,
  type TensorLike,
} from '../data/matrix';
import { reusingScratch } from '../data/scratch';
import { runJob } from '../device/job';
import { Stream } from '../device/stream';
import type { Matrix } from '../device/tensor';
import { fields, isObject, listOf, rejectUnknown, whole } from '../errors/check';
import { badData, invalid } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import { gramOfPairs, gramOfStack, type Pair } from '../math/kernel/gram';
import { checkFixedKernel, type FixedKernel, type Kernel } from '../math/kernel/kernel';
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

// Runs some work that takes so many cells, and gives so many kernel values.
function runGram<T>(
  options: GramOptions,
  cells: number,
  entries: number,
  work: (stream: Stream, kernel: FixedKernel) => Promise<T>,
): Promise<T> {
  const { kernel = checkFixedKernel('gaussian', 'kernel'), ...run } = checkOptions(
    options,
    'options',
  );
  checkLimit('the number of kernel values asked for', entries, limits.gramEntries);
  return runJob(planRun(run), 4 * (cells + entries), (stream) => work(stream, kernel));
}

function gramOfAll(pairs: Pair[], options: GramOptions): Promise<Matrix[]> {
  const entries = sumBy(pairs, ([a, b]) => a.rows * b.rows);
  const cells = sumBy(pairs, ([a, b]) => (a.rows + b.rows) * a.columns);
  return runGram(options, cells, entries, (stream, kernel) => gramOfPairs(stream, pairs, kernel));
}

/** The kernel's value for each row of `a` (down) with each row of `b` (across). */
export async function gram(a: MatrixLike, b: MatrixLike, options: GramOptions): Promise<Matrix> {
  return (await reusingScratch(() => gramOfAll([readPair(a, 'a', b, 'b')], options)))[0];
}

const checkPairs = listOf((value, name) => {
  const [a, b] = listOf((side) => side, 2, 2)(value, name);
  return readPair(a, `${name}[0]`, b, `${name}[1]`);
});

/** Matrices of one shape, one after another. */
export interface Stacked {
  data: Float32Array;
  shape: [pairs: number, rows: number, columns: number];
}

// A tensor of three dimensions, as one matrix of all its rows.
function readStack(value: unknown, name: string): [rows: LazyMatrix, pairs: number] {
  const given = isObject(value) ? (value.shape ?? value.dims) : undefined;
  if (!isObject(value) || !isList(given) || given.length !== 3)
    throw invalid(name, 'a tensor of the shape [pairs, rows, columns]', given ?? value);
  const [pairs, rows, columns] = listOf(whole(1, limits.rows))(
    Array.from(given),
    `the shape of ${name}`,
  );
  const flat = { data: cellsOfTensor(value), type: value.type, shape: [pairs * rows, columns] };
  return [readMatrix(flat, `${name} (its matrices end to end)`), pairs];
}

async function gramOfStacked(
  sides: Record<string, unknown>,
  options: GramOptions,
): Promise<Stacked> {
  rejectUnknown(sides, ['a', 'b'], 'pairs');
  const [a, pairs] = readStack(sides.a, 'a');
  const [b, others] = readStack(sides.b, 'b');
  if (others !== pairs) throw badData(`b must have ${pairs} matrices, like a; received ${others}`);
  requireColumns(b, a.columns, 'a');
  const data = await runGram(options, 0, (a.rows / pairs) * b.rows, (stream, kernel) =>
    gramOfStack(stream, { a, b, pairs }, kernel),
  );
  return { data, shape: [pairs, a.rows / pairs, b.rows / pairs] };
}

/** `gram` of each pair, many to a native call. The pairs may differ in shape. */
export function gramBatch(
  pairs: readonly (readonly [a: MatrixLike, b: MatrixLike])[],
  options: GramOptions,
): Promise<Matrix[]>;
/** `gram` of each matrix in `a` with the same one in `b`. Both have the shape [pairs, rows, columns]. */
export function gramBatch(
  pairs: { a: TensorLike; b: TensorLike },
  options: GramOptions,
): Promise<Stacked>;
export function gramBatch(pairs: unknown, options: GramOptions): Promise<Matrix[] | Stacked> {
  return reusingScratch<Matrix[] | Stacked>(() =>
    isObject(pairs) && ('a' in pairs || 'b' in pairs)
      ? gramOfStacked(pairs, options)
      : gramOfAll(checkPairs(pairs, 'pairs'), options),
  );
}
