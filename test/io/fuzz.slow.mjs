import { gzipSync } from 'node:zlib';
import test from 'ava';
import fc from 'fast-check';
import { toCsv, toNpy } from '../../dist/cli/results/writers.js';
import { fileWith, idxOf, numpy, read, tableBytes, xlsxOf } from './files.mjs';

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
  JSON: [
    '[{"a":[1,2],"b":"x\\"]"},\n{"a":[4,5],"b":"y"}]',
    '[[1,2],[3,4]]',
    '{"a":{"0":1,"1":2},"b":{"0":3,"1":4}}',
    '{"columns":["a","b"],"index":[0,1],"data":[[1,2],[3,4]]}',
  ],
  LIBSVM: ['1 1:0.5 3:2 # one\n-1 qid:2 2:1e3\n'],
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

const binaries = [
  'orders.feather',
  'long.feather',
  'types.arrow',
  'types.arrows',
  'orders.xlsx',
  'orders.zip',
  'numbers.npz',
];
for (const name of binaries) {
  test.serial(`${name} with bytes changed or cut off gives numbers or a clear error`, async (t) => {
    const file = tableBytes(name);
    const place = fc.noBias(fc.nat(file.length - 1));
    const changes = fc.array(fc.tuple(place, fc.oneof(fc.nat(255), fc.constantFrom(0x7f, 0xff))), {
      minLength: 1,
      maxLength: 4,
    });
    const damage = (changed, end) => {
      const bytes = Buffer.from(file);
      for (const [at, value] of changed) bytes[at] = value;
      return survives(t, bytes.subarray(0, end ?? undefined), { missing: 'drop' });
    };
    await fc.assert(fc.asyncProperty(changes, fc.option(place, { freq: 2 }), damage), runs(300));
  });
}

test('a sheet with damaged XML gives numbers or a clear error', async (t) => {
  const row = (i) =>
    `<row r="${i}"><c r="A${i}"><v>${i}.5</v></c><c r="B${i}" t="s"><v>0</v></c></row>`;
  const damage = (edits, given) => {
    const bytes = [...Buffer.from(row(1) + row(2) + row(3))];
    for (const [at, removed, added] of edits) bytes.splice(at % bytes.length, removed, ...added);
    return survives(t, xlsxOf(Buffer.from(bytes), '<si><t>7</t></si>'), given);
  };
  await fc.assert(fc.asyncProperty(fc.array(edit, { maxLength: 2 }), options, damage), runs(300));
});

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
