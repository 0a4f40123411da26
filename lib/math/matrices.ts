import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';

/** A float64 copy. */
export function widen(stream: Stream, x: Tensor): Tensor {
  return stream.copy(x, stream.empty(x.rows, x.columns, 'float64'));
}

/** K⁻¹ y in float64, from K's whitener. */
export function solve(stream: Stream, whitener: Tensor, y: Tensor): Tensor {
  return stream.gemm(whitener, stream.gemm(whitener, y), { transposeA: true });
}

/**
 * A float64 square matrix with one spare row. Read as rows one element longer than they are, it has
 * its diagonal as a first column, which column-wise operations can reach.
 */
export class Square {
  readonly matrix: Tensor;
  readonly #skewed: Tensor;

  constructor(
    private readonly stream: Stream,
    size: number,
  ) {
    this.#skewed = stream.zeros(size, size + 1, 'float64');
    this.matrix = this.#skewed.view(size, size);
  }

  addToDiagonal(amount: number): void {
    const { columns } = this.#skewed;
    const coefficients = new Float64Array(3 * columns).fill(1, columns, 2 * columns);
    coefficients[2 * columns] = amount;
    this.stream.rescale(this.#skewed, this.stream.upload(coefficients, columns), this.#skewed);
  }

  diagonal(): Tensor {
    const first = new Float64Array(this.#skewed.columns).fill(1, 0, 1);
    return this.stream.gemm(this.#skewed, this.stream.upload(first));
  }
}

/** A float64 multiple of the identity. */
export function identityTimes(stream: Stream, size: number, factor: number): Tensor {
  const square = new Square(stream, size);
  square.addToDiagonal(factor);
  return square.matrix;
}

/** A matrix, and its inverse. */
export interface Invertible {
  forward: Tensor;
  inverse: Tensor;
}

/** Enough for eigenvalues down to a hundred-millionth of the bound on them. */
const ROOT_STEPS = 28;

/**
 * The square root of a float64 positive definite matrix whose eigenvalues are at most `bound`, by the
 * coupled Newton-Schulz iteration (Higham, Functions of Matrices, section 6.3), which is all GEMM.
 */
export function squareRoot(stream: Stream, matrix: Tensor, bound: number): Invertible {
  const { rows } = matrix;
  const threeHalves = identityTimes(stream, rows, 1.5);
  const y = stream.gemm(matrix, identityTimes(stream, rows, 1 / bound));
  const z = identityTimes(stream, rows, 1);
  for (let step = 0; step < ROOT_STEPS; step++) {
    stream.scope(() => {
      const t = stream.gemm(z, y, { alpha: -0.5, beta: 1, out: widen(stream, threeHalves) });
      stream.copy(stream.gemm(y, t), y);
      stream.copy(stream.gemm(t, z), z);
    });
  }
  const times = (x: Tensor, factor: number) => stream.gemm(x, identityTimes(stream, rows, factor));
  return { forward: times(y, bound ** 0.5), inverse: times(z, bound ** -0.5) };
}

/** The b that minimises |y - z b|² + ridge |b|², solved in float64. */
export function leastSquares(stream: Stream, z: Tensor, y: Tensor, ridge: number): Tensor {
  const wide = widen(stream, z);
  const out = identityTimes(stream, z.columns, ridge);
  const whitener = stream.invertCholesky(
    stream.gemm(wide, wide, { transposeA: true, beta: 1, out }),
  );
  return stream.copy(
    solve(stream, whitener, widen(stream, stream.gemm(z, y, { transposeA: true }))),
  );
}

/** The sum of the squares of a tensor's cells. */
export function sumOfSquares(stream: Stream, x: Tensor): Promise<number> {
  return stream.total((sum) => stream.addDots(x.flat(), x.flat(), sum));
}

/** The leading columns of a matrix. */
export function leadingColumns(stream: Stream, x: Tensor, count: number): Tensor {
  const identity = stream.copy(identityTimes(stream, x.columns, 1));
  return stream.gemm(x, identity.slice(0, count), { transposeB: true });
}
