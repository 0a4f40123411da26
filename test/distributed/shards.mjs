import { csvOf } from '../cli/bdc.mjs';
import { clusters, range } from '../support/numbers.mjs';

/** CSV files of the given lengths, by name, of rows that are sorted by class. */
export function sortedFiles(prefix, lengths) {
  const total = lengths.reduce((a, b) => a + b);
  const { points, labels } = clusters(3, total, 3);
  const rows = range(total)
    .sort((a, b) => labels[a].localeCompare(labels[b]))
    .map((row) => [...points[row].map((x) => x.toFixed(3)), labels[row]]);
  return Object.fromEntries(
    lengths.map((length, i) => [
      `${prefix}${i}.csv`,
      csvOf([['a', 'b', 'c', 'kind'], ...rows.splice(0, length)]),
    ]),
  );
}

/** Options for a short fit, and the same as flags. */
export const QUICK = {
  size: 12,
  seed: 4,
  autoencoder: { type: 'linear', epochs: 1 },
  method: { type: 'lbfgs', steps: 20 },
};
export const QUICK_FLAGS = '--label kind --size 12 --seed 4 --epochs 1 --steps 20';
