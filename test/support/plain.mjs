// The paper's formulas as plain float64 loops. They share nothing with the library.
import { dot, mean, squaredDistance, sum } from './numbers.mjs';

const SHAPES = {
  gaussian: (r) => Math.exp((-r * r) / 2),
  imq: (r) => (1 + (r * r) / 2) ** -0.5,
  laplace: (r) => Math.exp(-r),
  matern32: (r) => (1 + Math.sqrt(3) * r) * Math.exp(-Math.sqrt(3) * r),
  matern52: (r) => (1 + Math.sqrt(5) * r + (5 * r * r) / 3) * Math.exp(-Math.sqrt(5) * r),
};

export function kernelValue({ type, lengthscale, scales = [1] }, a, b) {
  if (type === 'quadratic') return (1 + dot(a, b)) ** 2;
  const squared = squaredDistance(a, b);
  if (type === 'distance') return squared;
  if (type === 'energy') return -Math.sqrt(squared);
  return mean(scales.map((scale) => SHAPES[type](Math.sqrt(squared) / (lengthscale * scale))));
}

/** The gradient of `kernelValue` in b. A radial kernel's is a finite difference along the line from a. */
export function kernelGradient(kernel, a, b) {
  if (kernel.type === 'quadratic') {
    const slope = 2 * (1 + dot(a, b));
    return a.map((x) => slope * x);
  }
  const distance = Math.sqrt(squaredDistance(a, b));
  const at = (factor) => kernelValue(kernel, [0], [factor * distance]);
  const slope = distance && (at(1 + 1e-4) - at(1 - 1e-4)) / (2e-4 * distance ** 2);
  return a.map((x, k) => slope * (b[k] - x));
}

export const plainGram = (kernel, a, b) => a.map((x) => b.map((z) => kernelValue(kernel, x, z)));

/** The mean of the joint kernel over all pairs of two data sets. Targets are rows. */
export function meanKernel({ kernel, responseKernel }, a, b) {
  const [u, v] = [a, b].map(({ points, weights }) => Array.from(weights ?? points.map(() => 1)));
  const response = (i, j) => {
    if (a.labels) return Number(a.labels[i] === b.labels[j]);
    return a.targets ? kernelValue(responseKernel, a.targets[i], b.targets[j]) : 1;
  };
  const pairs = a.points.map((x, i) =>
    sum(b.points.map((z, j) => u[i] * v[j] * kernelValue(kernel, x, z) * response(i, j))),
  );
  return sum(pairs) / sum(u) / sum(v);
}

export function plainMmd(joint, a, b) {
  const squared = meanKernel(joint, a, a) - 2 * meanKernel(joint, a, b) + meanKernel(joint, b, b);
  return Math.sqrt(Math.max(squared, 0));
}

export function plainMedian(rows) {
  const all = rows.flatMap((a, i) => rows.slice(0, i).map((b) => squaredDistance(a, b)));
  const apart = all.filter((squared) => squared > 0).sort((a, b) => a - b);
  return Math.sqrt((apart[(apart.length - 1) >> 1] + apart[apart.length >> 1]) / 4);
}
