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

/**
 * The square root of a float64 positive definite matrix whose eigenvalues lie from `least` to `most`, by
 * the coupled Newton-Schulz iteration (Higham, Functions of Matrices, section 6.3), which is all GEMM.
 * Each step is scaled to lift the lowest eigenvalue as far as it safely can.
 */
export function squareRoot(
  stream: Stream,
  matrix: Tensor,
  least: number,
  most: number,
): Invertible {
  const { rows } = matrix;
  const identity = identityTimes(stream, rows, 1);
  const y = stream.gemm(matrix, identity, { alpha: 1 / most });
  const z = widen(stream, identity);
  for (let low = Math.sqrt(least / most); low < 1 - 1e-9;) {
    const gain = Math.sqrt(3 / (1 + low + low * low));
    stream.scope(() => {
      const out = widen(stream, identity);
      const t = stream.gemm(z, y, { alpha: -0.5 * gain ** 3, beta: 1.5 * gain, out });
      stream.copy(stream.gemm(y, t), y);
      stream.copy(stream.gemm(t, z), z);
    });
    low = (gain * low * (3 - (gain * low) ** 2)) / 2;
  }
  const times = (x: Tensor, alpha: number) => stream.gemm(x, identity, { alpha });
  return { forward: times(y, most ** 0.5), inverse: times(z, most ** -0.5) };
}

/** The b that minimises |y - z b|² + ridge |b|², solved in float64. Each row may first be multiplied by one of `roots`. */
export function leastSquares(
  stream: Stream,
  z: Tensor,
  y: Tensor,
  ridge: number,
  roots?: Tensor,
): Tensor {
  const weigh = (x: Tensor) => (roots ? stream.map('multiply', x, roots) : x);
  const weighted = weigh(z);
  const wide = widen(stream, weighted);
  const out = identityTimes(stream, z.columns, ridge);
  const whitener = stream.invertCholesky(
    stream.gemm(wide, wide, { transposeA: true, beta: 1, out }),
  );
  const products = stream.gemm(weigh(weighted), y, { transposeA: true });
  return stream.copy(solve(stream, whitener, widen(stream, products)));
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
