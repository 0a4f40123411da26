// Whole jobs with the defaults, as any version of the library does them.
import { readMnist } from '../../examples/mnist-data.mjs';
import { readTable } from '../experiments/data/table.mjs';
import { makeRows } from '../scale/rows.mjs';
import { timer } from './timing.mjs';

const CHUNK = 10_000;

/** A stream goes round this many chunks, which are made before the clock starts. */
const CHUNKS = 12;

/** The works of a library. One that has no `coreset` chooses rows in the nearest way that it has. */
export function wholeJobs({ compress, coreset, mmd }, device) {
  const fit = (data, options) => ({ sample: timer(() => compress(data, { ...options, device })) });
  return {
    compress: ({ data, options }) => fit(data, options),
    async mnist({ labelled }) {
      const mnist = await readMnist('train');
      return fit(labelled ? mnist : mnist.points);
    },
    table: async ({ path }) => fit((await readTable(path)).train),
    stream({ rows }) {
      const chunks = Array.from({ length: CHUNKS }, (_, seed) => makeRows(seed, CHUNK).points);
      return fit(function* () {
        for (let i = 0; i < rows / CHUNK; i++) yield chunks[i % CHUNKS];
      });
    },
    coreset({ rows, columns }) {
      const { points } = makeRows(0, rows, columns);
      if (!coreset) return fit(points, { method: 'rows', autoencoder: 'none' });
      return { sample: timer(() => coreset(points, { device })) };
    },
    mmd({ rows, columns }) {
      const [a, b] = [0, 1].map((seed) => makeRows(seed, rows, columns).points);
      return { sample: timer(() => mmd(a, b, { device })) };
    },
  };
}
