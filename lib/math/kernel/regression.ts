import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { Square } from '../matrices';
import type { FixedKernel } from './kernel';

/** The Cholesky factor is found this many columns at a time. */
const PANEL = 96;

/** Some columns of the factor L, from its row `first` down, and the inverse of their square at the top. */
interface Panel {
  first: number;
  columns: Tensor;
  inverse: Tensor;
}

function factorise(stream: Stream, kernel: FixedKernel, x: Tensor, ridge: number): Panel[] {
  const panels: Panel[] = [];
  for (let first = 0; first < x.rows; first += PANEL) {
    const [height, width] = [x.rows - first, Math.min(PANEL, x.rows - first)];
    const [columns, inverse] = [stream.empty(height, width), stream.empty(width, width)];
    stream.scope(() => {
      const out = stream.gram(kernel, x.slice(first, height), x.slice(first, width));
      for (const earlier of panels) {
        const below = earlier.columns.slice(first - earlier.first, height);
        stream.gemm(below, below.slice(0, width), { transposeB: true, alpha: -1, beta: 1, out });
      }
      const square = new Square(stream, width);
      stream.copy(out.slice(0, width), square.matrix);
      square.addToDiagonal(ridge);
      stream.copy(stream.invertCholesky(square.matrix), inverse);
      stream.gemm(out, inverse, { transposeB: true, out: columns });
    });
    panels.push({ first, columns, inverse });
  }
  return panels;
}

/**
 * (K + ridge I)⁻¹ y, where K is a kernel's matrix on the rows of x. It works in float32, so the ridge must
 * be well above the rounding of K's norm, and it never forms K or an inverse: a quarter of the work of a whitener.
 */
export function solveRidge(
  stream: Stream,
  kernel: FixedKernel,
  x: Tensor,
  y: Tensor,
  ridge: number,
): Tensor {
  const solution = stream.copy(y);
  stream.scope(() => {
    const steps = factorise(stream, kernel, x, ridge).map(({ first, columns, inverse }) => {
      const [width, rest] = [inverse.rows, columns.rows - inverse.rows];
      const [own, later] = [solution.slice(first, width), solution.slice(first + width, rest)];
      return { inverse, below: columns.slice(width, rest), own, later };
    });
    for (const { inverse, below, own, later } of steps) {
      stream.copy(stream.gemm(inverse, own), own);
      if (later.rows > 0) stream.gemm(below, own, { alpha: -1, beta: 1, out: later });
    }
    for (const { inverse, below, own, later } of steps.toReversed()) {
      if (later.rows > 0)
        stream.gemm(below, later, { transposeA: true, alpha: -1, beta: 1, out: own });
      stream.copy(stream.gemm(inverse, own, { transposeA: true }), own);
    }
  });
  return solution;
}
