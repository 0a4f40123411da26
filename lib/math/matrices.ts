import type { Formula, Stream } from '../device/stream';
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

/** scale xᵀx + ridge I, in float64. */
export function crossProduct(stream: Stream, x: Tensor, ridge: number, scale = 1): Tensor {
  const wide = widen(stream, x);
  const square = new Square(stream, x.columns);
  square.addToDiagonal(ridge);
  return stream.gemm(wide, wide, { transposeA: true, alpha: scale, beta: 1, out: square.matrix });
}

/** L⁻¹, where L Lᵀ is the kernel matrix of some points with `ridge` added to its diagonal. */
export function kernelWhitener(
  stream: Stream,
  kernel: Formula,
  points: Tensor,
  ridge: number,
): Square {
  const square = new Square(stream, points.rows);
  stream.copy(stream.gram(kernel, points, points), square.matrix);
  square.addToDiagonal(ridge);
  stream.invertCholesky(square.matrix);
  return square;
}

/** The float32 identity. It is rows that are one element longer than its own, each with a leading 1. */
export function identityOf(stream: Stream, size: number): Tensor {
  const skewed = stream.zeros(size, size + 1);
  const first = stream.upload(new Float32Array(size + 1).fill(1, 0, 1), size + 1);
  return stream.map('add', skewed, first, skewed).view(size, size);
}

/** A matrix, and its inverse. */
export interface Invertible {
  forward: Tensor;
  inverse: Tensor;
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
  const whitener = stream.invertCholesky(crossProduct(stream, weighted, ridge));
  const products = stream.gemm(weigh(weighted), y, { transposeA: true });
  return stream.copy(solve(stream, whitener, widen(stream, products)));
}

/** Over the sum of the squares of a regression's inputs. It only settles what the rows leave open. */
const RIDGE = 1e-7;

/** The least-squares map from `inputs` to `outputs`, for weights that sum to 1, and what it leaves of the outputs' mean. */
export async function affineFit(
  stream: Stream,
  inputs: Tensor,
  outputs: Tensor,
  weights: Float64Array = new Float64Array(inputs.rows).fill(1 / inputs.rows),
  centred = true,
): Promise<{ slope: Tensor; offset: Tensor }> {
  const shares = new Float32Array(weights);
  const asRow = stream.upload(shares, shares.length);
  const roots = stream.upload(shares.map(Math.sqrt));
  const means = [inputs, outputs].map((x) => stream.gemm(asRow, x, { alpha: Number(centred) }));
  // Centred inputs make it needless to centre the outputs too.
  const z = stream.combine(1, inputs, -1, means[0]);
  const size = (await sumOfSquares(stream, stream.map('multiply', z, roots))) || 1;
  const slope = leastSquares(stream, z, outputs, RIDGE * size, roots);
  return { slope, offset: stream.gemm(means[0], slope, { alpha: -1, beta: 1, out: means[1] }) };
}

/** The sum of the squares of a tensor's cells. */
export function sumOfSquares(stream: Stream, x: Tensor): Promise<number> {
  return stream.total((sum) => stream.addDots(x.flat(), x.flat(), sum));
}

/** The leading columns of a matrix. */
export function leadingColumns(stream: Stream, x: Tensor, count: number): Tensor {
  return stream.gemm(x, identityOf(stream, x.columns).slice(0, count), { transposeB: true });
}
