import { Random } from '../library.mjs';
import { randomNetwork } from './network.mjs';
import { split } from './rows.mjs';

const { PI, cos, sin } = Math;

/** A noisy point of the roll in three dimensions, and its response. */
export function rollPoint(random) {
  const u = PI * (1.5 + 3 * random.uniform());
  const v = 20 * random.uniform();
  const response = 4 * (u / (3 * PI) - (1 + 3 * PI) / 2) ** 2 + (PI / 20) * v;
  return {
    point: [u * cos(u), v, u * sin(u)].map((t) => t + random.normal()),
    target: response + 0.1 * random.normal(),
  };
}

/** The roll, sent to 200 dimensions by a random network with the given hidden widths. */
export function swissRoll({ hidden, activation, rows = 20_000, testRows = 1000 }) {
  const random = new Random(0, 'swiss roll');
  const draws = Array.from({ length: rows + testRows }, () => rollPoint(random));
  const embed = randomNetwork(random, [3, ...hidden, 200], activation);
  const points = draws.map(({ point }) => embed(point));
  return split({ points, targets: draws.map(({ target }) => target) }, (row) => row >= rows);
}
