// Whole jobs with the defaults, as any version of the library does them.
import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readMnist } from '../../examples/mnist-data.mjs';
import { readTable } from '../experiments/data/table.mjs';
import { makeRows } from '../scale/rows.mjs';
import { makeClasses, makeCsv, makeRecords, makeWideRecords } from './records.mjs';
import { timer } from './timing.mjs';

const CHUNK = 10_000;

/** A stream goes round this many chunks, which are made before the clock starts. */
const CHUNKS = 12;

/** The works of a library, which is built in some folder. */
export function wholeJobs({ compress, coreset, fitPredictor, mmd }, device, folder) {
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
      return { sample: timer(() => coreset(points, { device })) };
    },
    async predict({ count }) {
      const records = makeRecords(5000);
      const predictor = await fitPredictor(
        await compress({ records, target: 'price' }, { device }),
      );
      const each = async () => {
        for (const record of records.slice(0, count)) await predictor.predict([record]);
      };
      for (let warmUp = 0; warmUp < 5; warmUp++) await each();
      return { sample: timer(each) };
    },
    csv({ rows }) {
      const cwd = join(folder, 'build');
      mkdirSync(cwd, { recursive: true });
      writeFileSync(join(cwd, 'orders.csv'), makeCsv(rows));
      const words = [
        '../dist/cli/bin.js',
        'compress',
        'orders.csv',
        '--out',
        'set.json',
        '--quiet',
      ];
      return {
        sample: timer(() => execFileSync(process.execPath, words, { cwd, stdio: 'ignore' })),
      };
    },
    fields: ({ rows, fields }) => fit(makeWideRecords(rows, fields), { dimensions: 16 }),
    classes: ({ classes, each }) => fit(makeClasses(classes, each)),
    async posterior({ size }) {
      const small = await compress(
        { records: makeRecords(10 * size), target: 'price' },
        { size, device },
      );
      return { sample: timer(() => fitPredictor(small)) };
    },
    mmd({ rows, columns }) {
      const [a, b] = [0, 1].map((seed) => makeRows(seed, rows, columns).points);
      return { sample: timer(() => mmd(a, b, { device })) };
    },
  };
}
