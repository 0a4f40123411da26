// A mixture is `{ means, factors?, weights? }`. Its Gaussians share the covariance Σ f fᵀ over the
// rows f of `factors`, so a set of points is a mixture with no factors. Weights are equal by default.
import { dot, rowsOf, squaredDistance } from '../data/rows.mjs';

const plus = (row, scale, other) => Float64Array.from(row, (x, j) => x + scale * other[j]);

// An orthonormal basis of the rows' span, to the precision of float32.
function spanOf(rows, lengthscale) {
  const basis = [];
  for (const row of rows) {
    const rest = basis.reduce((left, axis) => plus(left, -dot(left, axis), axis), row);
    const norm = Math.sqrt(dot(rest, rest));
    if (norm > 1e-5 * lengthscale) basis.push(Float64Array.from(rest, (x) => x / norm));
  }
  return basis;
}

// E k(X, Y) at lengthscale 1 is |I + Σ|^(-½) exp(-½ δᵀ(I + Σ)⁻¹δ), for each pair of components with
// means δ apart and covariances that sum to Σ. Space is shrunk by (I + f fᵀ)^(-½), factor by factor.
function expectedKernel(a, b) {
  let [left, right, factors] = [a.means, b.means, [...a.factors, ...b.factors]];
  let height = 1;
  while (factors.length > 0) {
    const factor = factors.pop();
    const root = Math.sqrt(1 + dot(factor, factor));
    const shrink = (row) => plus(row, -dot(row, factor) / (root * (root + 1)), factor);
    [left, right, factors] = [left, right, factors].map((rows) => rows.map(shrink));
    height /= root;
  }
  let sum = 0;
  for (const [i, row] of left.entries()) {
    let inner = 0;
    for (let j = 0; j < right.length; j++) {
      inner += b.weights[j] * Math.exp(-squaredDistance(row, right[j]) / 2);
    }
    sum += a.weights[i] * inner;
  }
  return height * sum;
}

/** The MMD of two mixtures under a Gaussian kernel, in closed form and in float64. */
export function exactMmd(first, second, lengthscale) {
  // Flat data then costs as much as its own dimension, not the ambient one.
  const rows = [first, second].flatMap(({ means, factors = [] }) => [...factors, ...means]);
  const basis = spanOf(rows, lengthscale);
  const place = (row) => Float64Array.from(basis, (axis) => dot(row, axis) / lengthscale);
  const [a, b] = [first, second].map(({ means, factors = [], weights }) => ({
    means: means.map(place),
    factors: factors.map(place),
    weights: weights ?? new Float64Array(means.length).fill(1 / means.length),
  }));
  const squared = expectedKernel(a, a) - 2 * expectedKernel(a, b) + expectedKernel(b, b);
  return Math.sqrt(Math.max(squared, 0));
}

/** The image of a mixture under an affine `map` from a list of rows to a matrix. */
export async function mapMixture({ means, factors }, map) {
  const tips = factors.map((factor) => plus(means[0], 1, factor));
  const images = rowsOf(await map([...means, ...tips]));
  return {
    means: images.slice(0, means.length),
    factors: images.slice(means.length).map((tip) => plus(tip, -1, images[0])),
  };
}
