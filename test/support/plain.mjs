// The paper's formulas as plain float64 loops. They share nothing with the library.
import { dot, mean, squaredDistance, sum } from './numbers.mjs';

export function kernelValue({ type, lengthscale, scales = [1] }, a, b) {
  if (type === 'quadratic') return (1 + dot(a, b)) ** 2;
  const squared = squaredDistance(a, b);
  if (type === 'distance') return squared;
  const shape = type === 'gaussian' ? (s) => Math.exp(-s) : (s) => (1 + s) ** -0.5;
  return mean(scales.map((scale) => shape(squared / (2 * (lengthscale * scale) ** 2))));
}

/** The gradient of `kernelValue` in b. */
export function kernelGradient({ type, lengthscale, scales = [1] }, a, b) {
  if (type === 'quadratic') {
    const slope = 2 * (1 + dot(a, b));
    return a.map((x) => slope * x);
  }
  const slopes = scales.map((scale) => {
    const value = kernelValue({ type, lengthscale: lengthscale * scale }, a, b);
    return (type === 'gaussian' ? value : value ** 3 / 2) / (lengthscale * scale) ** 2;
  });
  const slope = mean(slopes);
  return a.map((x, k) => slope * (x - b[k]));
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
