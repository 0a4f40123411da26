import { join } from 'node:path';
import test from 'ava';
import { readDataset } from 'bilateral-compression/io';
import fc from 'fast-check';
import { range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { folderWith, npyOf } from './files.mjs';

// The first batch settles the decimal mark, so the lines after it take the quick way.
const LEAD = range(9000).map((i) => `${i}.25,a label that fills the batch,1`);
const read = (lines, options) =>
  readDataset(join(folderWith({ 'a.csv': ['x,kind,y', ...LEAD, ...lines].join('\n') }), 'a.csv'), {
    label: 'kind',
    dtype: 'float64',
    ...options,
  });

test('every number, deep in a file, is the double that JavaScript reads', async (t) => {
  const digits = fc.stringMatching(/^-?\d{1,18}(\.\d{0,18})?(e-?\d)?$/);
  const doubles = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
  const cells = [
    ...fc.sample(fc.oneof(digits, doubles), { seed: 1, numRuns: 3000 }),
    '-0',
    '.5',
    '+2',
    ' 3 ',
  ];
  const { points, labels } = await read(cells.map((cell) => `${cell}, 007 ,${cell}`));
  t.deepEqual(
    [...points.data.subarray(2 * LEAD.length)],
    cells.flatMap((cell) => [Number(cell), Number(cell)]),
  );
  t.is(labels.at(-1), '007');
});

test('a line deep in a file that is not plain is still refused by its number', async (t) => {
  const faults = {
    '1,a': /2 cells/,
    '1,a,2,3': /4 cells/,
    '-,a,1': /missing/,
    '1.2.3,a,1': /not a number/,
    '1,a,': /empty/,
    '1e999,a,1': /'1e999' is not finite/,
  };
  for (const [line, fault] of Object.entries(faults))
    await refuses(t, read([line, '1,a,1']), 'DATA', new RegExp(`line 9002.*${fault.source}`));
});

test('an array of float32 comes whole, and one with a gap in its last run is refused by its row', async (t) => {
  const data = Float32Array.from({ length: 1_200_000 }, (_, i) => Math.sin(i) * 3e38);
  const folder = folderWith({
    'a.npy': npyOf('<f4', [400_000, 3], data),
    'b.npy': npyOf('<f4', [400_000, 3], data.with(-1, NaN)),
  });
  const { points } = await readDataset(join(folder, 'a.npy'));
  t.true(Buffer.from(points.data.buffer).equals(Buffer.from(data.buffer)));
  await refuses(t, readDataset(join(folder, 'b.npy')), 'DATA', /row 400000, column 3/);
});

test('any text, deep in a file, is read as the general parser reads it', async (t) => {
  const cell = fc.oneof(
    fc.constantFrom(
      '',
      ' ',
      'a',
      'ab',
      'ba',
      ' a ',
      'é',
      '日本',
      '1',
      '1.0',
      '007',
      '-',
      "'=x",
      '2020-01-01',
      'NA',
    ),
    fc.string({ unit: fc.constantFrom(...'ab1.- '), maxLength: 40 }),
    fc
      .string({ unit: fc.constantFrom(...'a1é,", '), maxLength: 9 })
      .map((text) => `"${text.replaceAll('"', '""')}x"`),
    fc.constantFrom('"1.5"', '" a "', '"007"', '""""'),
  );
  const files = fc.tuple(
    fc.array(cell, { minLength: 50, maxLength: 200, size: 'max' }),
    fc.constantFrom('\n', '\n\n', '\r\n'),
  );
  for (const [rows, end] of fc.sample(files, { seed: 1, numRuns: 6 })) {
    const lines = [
      ...LEAD,
      ...range(60).flatMap(() =>
        rows.map((kind, i) => `${i}.5,${kind.trim() ? kind : 'none'},${i % 2 ? i : `"${i}.25"`}`),
      ),
    ];
    // A space before a quote sends its whole block to the general parser.
    const quoted = lines.map((line) => line.replace(/^[^,]*/, ' "$&"'));
    const [quick, general] = await Promise.all(
      [lines, quoted].map((own) =>
        readDataset(join(folderWith({ 'a.csv': ['x,kind,y', ...own].join(end) }), 'a.csv'), {
          label: 'kind',
          onNote() {},
        }),
      ),
    );
    t.deepEqual(quick, general);
  }
});
