import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';

/** A Gaussian kernel of height 1, and noise whose variance is `noise` times that height. */
export interface Hyperparameters {
  lengthscale: number;
  noise: number;
}

/** Below this, the noise would be that of the kernel's float32 values, not of the data. */
export const LEAST_NOISE = 1e-5;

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

/** L⁻¹, where L Lᵀ is the covariance of noisy observations at some points. */
export function whitenerOf(
  stream: Stream,
  points: Tensor,
  { lengthscale, noise }: Hyperparameters,
): Square {
  const square = new Square(stream, points.rows);
  stream.copy(stream.gram({ type: 'gaussian', lengthscale }, points, points), square.matrix);
  square.addToDiagonal(noise);
  stream.invertCholesky(square.matrix);
  return square;
}
