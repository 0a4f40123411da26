import { Random } from '../library.mjs';
import { randomNetwork } from './network.mjs';

const { PI, cos, sin } = Math;

// Each shape maps t in (0, 1) to a curve, which is then blurred.
const arc = (x, y, radius, from, turn) => (t) => [
  x + radius * cos(PI * (from + turn * t)),
  y + radius * sin(PI * (from + turn * t)),
];
const bar = (x, y, dx, dy) => (t) => [x + dx * t, y + dy * t];
const wave = (x, y, length) => (t) => [x + length * t, y + 0.12 * sin(2 * PI * t)];
const SHAPES = [
  { curve: arc(-1, 1, 0.3, 0, 2), blur: 0.03 },
  { curve: arc(0.65, 0.85, 0.35, 0, 1), blur: 0.03 },
  { curve: arc(1, 0.8, 0.35, 1, 1), blur: 0.03 },
  { curve: arc(-1, -1, 0.35, 0.5, 1.5), blur: 0.03 },
  { curve: bar(-0.2, 0.75, 0, 0.55), blur: 0.04 },
  { curve: bar(0.7, -1.3, 0.55, 0.55), blur: 0.04 },
  { curve: wave(-1.4, 0, 0.8), blur: 0.03 },
  { curve: bar(0, 0, 0, 0), blur: 0.1 },
  { curve: bar(0, -1, 0, 0), blur: 0.07 },
  { curve: bar(0.75, -0.15, 0.4, 0), blur: 0.07 },
];

/** `rows` points of the plane in ten shapes, then 2% more of uniform noise, with the label -1. */
export function planarClusters(random, rows) {
  const labels = Array.from({ length: rows + rows / 50 }, (_, row) => (row < rows ? row % 10 : -1));
  const points = labels.map((label) => {
    if (label < 0) return [0, 1].map(() => 3 * random.uniform() - 1.5);
    const { curve, blur } = SHAPES[label];
    return curve(random.uniform()).map((x) => x + blur * random.normal());
  });
  return { points, labels };
}

/** The clusters, sent to 500 dimensions by four random tanh layers. Only `test` has labels. */
export function clusters(rows) {
  const random = new Random(0, 'clusters');
  const embed = randomNetwork(random, [2, 32, 32, 32, 500]);
  const { points, labels } = planarClusters(random, 20_000);
  return {
    train: { points: planarClusters(random, rows).points.map(embed) },
    test: { points: points.map(embed), labels },
  };
}
