import test from 'ava';
import { exactMmd, mapMixture } from '../../bench/experiments/scores/exact-mmd.mjs';
import { close, normalRows, range, squaredDistance, sum } from '../support/numbers.mjs';

const LENGTHSCALE = 1.3;

// A mixture as weighted points: the trapezoidal rule along each factor, which converges very fast.
function quadrature({ means, factors = [], weights }) {
  let nodes = means.map((x, i) => ({ x, weight: weights?.[i] ?? 1 / means.length }));
  const grid = range(21).map((i) => 0.6 * (i - 10));
  for (const factor of factors) {
    nodes = nodes.flatMap(({ x, weight }) =>
      grid.map((z) => ({
        x: x.map((own, j) => own + z * factor[j]),
        weight: (0.6 * weight * Math.exp(-(z ** 2) / 2)) / Math.sqrt(2 * Math.PI),
      })),
    );
  }
  return nodes;
}

function numericalMmd(a, b) {
  const negated = quadrature(b).map(({ x, weight }) => ({ x, weight: -weight }));
  const nodes = [...quadrature(a), ...negated];
  const kernel = (p, q) => Math.exp(-squaredDistance(p.x, q.x) / (2 * LENGTHSCALE ** 2));
  return Math.sqrt(
    sum(nodes.map((p) => p.weight * sum(nodes.map((q) => q.weight * kernel(p, q))))),
  );
}

const mixture = { means: normalRows(1, 2, 5), factors: normalRows(2, 2, 5, 0.5) };

test('the MMD from a mixture to weighted points off its plane agrees with quadrature', (t) => {
  const points = { means: normalRows(3, 3, 5), weights: [0.5, 0.3, 0.2] };
  close(t, exactMmd(mixture, points, LENGTHSCALE), numericalMmd(mixture, points), 1e-6);
});

test('the MMD of two mixtures with different covariances agrees with quadrature', (t) => {
  const other = { means: normalRows(4, 3, 5), factors: normalRows(5, 1, 5, 0.5) };
  close(t, exactMmd(mixture, other, LENGTHSCALE), numericalMmd(mixture, other), 1e-6);
});

test('an affine map moves the means, and turns the factors without moving them', async (t) => {
  const map = (rows) => ({
    data: Float64Array.from(rows, ([x, y]) => 2 * x - y + 10),
    shape: [rows.length, 1],
  });
  const { means, factors } = await mapMixture({ means: [[1, 5]], factors: [[3, 2]] }, map);
  close(t, [means, factors], [7, 4], 1e-12);
});
