import { type Label, sortClasses } from '../../data/labels';
import { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns, type Moments } from '../../data/moments';
import { withUnits } from '../../data/scaling';
import { loadRows } from '../../data/transfer';
import { Stream } from '../../device/stream';
import { type Matrix, Tensor } from '../../device/tensor';
import { leastSquares } from '../../math/matrices';
import { Random } from '../../math/random';
import { fitScaling } from '../choose/scaling';
import { Judge } from '../validate/judge';

/** What a straight fit to the other columns leaves of some rows' responses. */
export interface Residuals {
  /** Row after row, with `width` numbers in each. */
  values: Float64Array;
  width: number;
  /** Each row's fold. */
  folds: Uint8Array;
  judge: Judge;
}

/** A candidate must gain this many standard errors, since a matrix may offer dozens of them. */
export const SURENESS = 2;

/** More classes than this are each given a code of so many signs, which keeps them about equally far apart. */
const MOST_OUTPUTS = 16;

/** Labels as rows of numbers. */
export function codesOfLabels(labels: readonly Label[]): Matrix<Float64Array> {
  const classes = new Map(sortClasses(labels).map((label, code) => [label, code]));
  const width = classes.size <= 2 ? 1 : Math.min(classes.size, MOST_OUTPUTS);
  const random = new Random(0, 'classes');
  const codeOf = (code: number, k: number) =>
    Number(classes.size > MOST_OUTPUTS ? random.uniform() < 0.5 : code === k);
  const codes = Array.from(classes.values(), (code) =>
    Array.from({ length: width }, (_, k) => codeOf(code, k)),
  );
  const data = new Float64Array(labels.length * width);
  for (const [row, label] of labels.entries())
    data.set(codes[classes.get(label) ?? 0], row * width);
  return { data, shape: [labels.length, width] };
}

/** Each row's squared error, if some guesses are taken from its residuals. */
export function lossesAfter(
  { values, width, folds }: Residuals,
  guesses?: Float64Array,
): Float64Array {
  const losses = new Float64Array(folds.length);
  for (let at = 0; at < values.length; at++)
    losses[Math.floor(at / width)] += (values[at] - (guesses?.[at] ?? 0)) ** 2;
  return losses;
}

/** Takes guesses from the residuals, if they beat no guess at all. It says whether they did. */
export function accept(residuals: Residuals, guesses: Float64Array): boolean {
  const { values, judge } = residuals;
  if (!judge.beats(lossesAfter(residuals, guesses), lossesAfter(residuals), SURENESS)) return false;
  for (let at = 0; at < values.length; at++) values[at] -= guesses[at];
  return true;
}

/** A matrix on a device, with each column in its own deviation unless `units` says otherwise. */
export async function standardised(
  stream: Stream,
  matrix: LazyMatrix,
  unitsFor?: (moments: Moments) => number[] | undefined,
): Promise<Tensor> {
  const moments = await measureColumns(stream, matrix);
  return loadRows(
    stream,
    matrix,
    withUnits(fitScaling('standard', moments, matrix.name), unitsFor?.(moments)),
  );
}

/** What a ridge regression on some of the rows leaves of the responses of the `judged` ones. */
export function leftOver(
  stream: Stream,
  x: Tensor,
  y: Tensor,
  ridge: number,
  fitted?: Uint32Array,
  judged?: Uint32Array,
): Tensor {
  const at = (all: Tensor, rows?: Uint32Array) => (rows ? stream.gather(all, rows) : all);
  const slopes = leastSquares(stream, at(x, fitted), at(y, fitted), ridge);
  return stream.gemm(at(x, judged), slopes, {
    alpha: -1,
    beta: 1,
    out: stream.copy(at(y, judged)),
  });
}
