import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { toCsv, toNpy } from '../../dist/cli/writers.js';
import { fileWith, idxOf, numpy, read } from './files.mjs';

const runs = (numRuns) => ({ seed: 1, numRuns });

// Whatever the bytes, a read gives whole rows of finite numbers or one of the library's own errors.
async function survives(t, content, options) {
  const outcome = await read(content, options).catch((error) => error);
  const sound =
    outcome instanceof Error
      ? /^ERR_BDC_/.test(outcome.code) && !/undefined|\n/.test(outcome.message)
      : outcome.rows.length > 0 && outcome.rows.flat().every(Number.isFinite);
  if (!sound) throw new Error('unsound outcome', { cause: outcome });
  t.pass();
}

const seeds = {
  NPY: Object.values({ ...numpy.numeric, ...numpy.others }).map(({ bytes }) => bytes),
  IDX: [idxOf(8, [2, 2, 2], Buffer.alloc(8, 1)), idxOf(0x0d, [2], Buffer.alloc(8, 64))],
  CSV: ['Title\n,a,b\n0,"1,234.5",2\n1,3,4\n', 'a;b\r\n1,5;2\r\n3;4\r\n', gzipSync('a,b\n1,2\n')],
  'JSON Lines': ['{"a":[1,2],"b":{"c":3}}\n{"a":[4,5],"b":{"c":6}}\n', '[1,2]\n[3,4]\n'],
};
const byte = fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('019,;."\n\t ()[]{}-')));
const edit = fc.tuple(
  fc.nat(400),
  fc.constantFrom(0, 1, 1, 1, 5, 400),
  fc.array(byte, { maxLength: 2 }),
);
const options = fc.record(
  { missing: fc.constantFrom('drop', 'mean'), label: fc.constant(-1), oneHot: fc.constant(1) },
  { requiredKeys: [] },
);

for (const [format, files] of Object.entries(seeds)) {
  test(`damaged ${format} gives numbers or a clear error`, async (t) => {
    const damage = (file, edits, given) => {
      const bytes = [...Buffer.from(file)];
      for (const [at, removed, added] of edits)
        bytes.splice(at % (bytes.length + 1), removed, ...added);
      return survives(t, Buffer.from(bytes), given);
    };
    const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
    await fc.assert(fc.asyncProperty(fc.constantFrom(...files), edits, options, damage), runs(300));
  });
}

const label = fc
  .string({ unit: fc.constantFrom(...'ab07 é😀,;\t"\'\n=+-@'), minLength: 1 })
  .filter((text) => text === text.trim());
const number = fc.float({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const table = fc.array(fc.tuple(number, number, label), { minLength: 1, maxLength: 8 });

test('what the command writes as CSV or NPY is read back exactly', async (t) => {
  const roundTrip = async (records) => {
    const rows = records.map((record) => record.slice(0, 2));
    const labels = records.map((record) => record[2]);
    const parts = [
      { names: ['=a', 'b;c'], values: Float32Array.from(rows.flat()) },
      { names: ['label'], values: labels, flat: true },
    ];
    const [points, classes] = parts.map((part) => Buffer.concat([...toNpy(part)]));
    const fromCsv = await read([...toCsv(parts)].join(''), { label: 'label' });
    const fromNpy = await read(points, { labelsFile: fileWith(classes) });
    t.like(fromCsv, { rows, labels, columns: ['=a', 'b;c'] });
    t.like(fromNpy, { rows, labels });
  };
  await fc.assert(fc.asyncProperty(table, roundTrip), runs(150));
});
