import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { coreset } from 'bilateral-compression';
import fc from 'fast-check';
import { withWeights } from '../../dist/cli/results/excerpts.js';
import { toCsv, toNpy } from '../../dist/cli/results/writers.js';
import { reread } from '../../dist/io/shards/reread.js';
import {
  awkwardPath,
  fileWith,
  idxOf,
  numpy,
  read,
  readCells,
  tableBytes,
  xlsxOf,
} from './files.mjs';

const runs = (numRuns) => ({ seed: 1, numRuns });

const isClear = (error) => /^ERR_BDC_/.test(error.code) && !/undefined|\n/.test(error.message);

// Whatever the bytes, a read gives whole rows of finite numbers or one of the library's own errors.
async function survives(t, content, options) {
  const outcome = await read(content, options).catch((error) => error);
  const sound =
    outcome instanceof Error
      ? isClear(outcome)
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
    const damage = (file, edits, given) => survives(t, edited(file, edits), given);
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

const clearOr = (error) => isClear(error) || Promise.reject(error);

function edited(file, edits) {
  const bytes = [...Buffer.from(file)];
  for (const [at, removed, added] of edits)
    bytes.splice(at % (bytes.length + 1), removed, ...added);
  return Buffer.from(bytes);
}

// Whatever the bytes, a table gives finite numbers and rows that can be written, or one of the library's own errors.
async function survivesAsTable(content, kind) {
  const path = fileWith(content);
  const choose = async () => {
    const { points, indices } = await coreset((await readCells(path)).table, { size: 1 });
    const settings = { options: { onNote() {} }, survey: 'table' };
    const { excerpt } = await reread(path, settings, { places: indices, form: 'text' });
    return (
      [...(await withWeights([excerpt], Float64Array.of(1), kind))].length > 0 &&
      points.data.every(Number.isFinite)
    );
  };
  return choose().catch(clearOr);
}

const kinds = fc.constantFrom('csv', 'json', 'parquet');
const SHEET =
  '<row r="1"><c r="A1"><v>1</v></c><c r="B1"><f>A1</f><v>2</v></c></row><row r="2"><c r="B2" t="str"><v>&#128512;</v></c></row>' +
  '</sheetData><mergeCells><mergeCell ref="A1:A2"/></mergeCells><sheetData>';
const TABLES = [
  'at,lap,wait\nh,s,s\n17:45,01:07:42,23ms\n9:05,00:59:00,1.5s\n23:00,26:00:01,2h 3m\nTotal,,\n* a note, at the end\n',
  '{"id":9007199254740993,"v":{"type":0,"size":3,"indices":[1],"values":[2]}}\n{"id":7,"v":{"type":1,"values":[1,2,3]}}\n',
  '[{"a":[[1],[2]],"b":{"c":"x"},"id":-12345678901234567890},{"a":[[4],[5]],"b":{"c":"y"}}]',
  '{"ann":{"a":1,"b":2},"bob":{"a":3,"b":4}}',
];

test('a damaged table of text gives rows or a clear error', async (t) => {
  const edits = fc.array(edit, { maxLength: 3 });
  const inText = (file, own, kind) => survivesAsTable(edited(file, own), kind);
  const inSheet = (own, kind) => survivesAsTable(xlsxOf(edited(SHEET, own)), kind);
  await t.notThrowsAsync(
    fc.assert(fc.asyncProperty(fc.constantFrom(...TABLES), edits, kinds, inText), runs(600)),
  );
  await t.notThrowsAsync(fc.assert(fc.asyncProperty(edits, kinds, inSheet), runs(200)));
});

for (const file of [
  tableBytes('stored.arrow'),
  tableBytes('stored.parquet'),
  readFileSync(awkwardPath('spark-vectors.parquet')),
])
  test.serial(
    `a stored table of ${file.length} bytes, with some changed, gives rows or a clear error`,
    async (t) => {
      const changes = fc.array(fc.tuple(fc.noBias(fc.nat(file.length - 1)), fc.nat(255)), {
        maxLength: 2,
      });
      const damage = (changed, kind) => {
        const bytes = Buffer.from(file);
        for (const [at, value] of changed) bytes[at] = value;
        return survivesAsTable(bytes, kind);
      };
      await t.notThrowsAsync(fc.assert(fc.asyncProperty(changes, kinds, damage), runs(300)));
    },
  );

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
