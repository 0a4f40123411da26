import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { readDataset, readTable } from 'bilateral-compression/io';
import { rowsOf } from '../support/numbers.mjs';

const root = mkdtempSync(join(tmpdir(), 'bdc-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new folder that holds the given files. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(root, 'files-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The path of a new file. */
export function fileWith(content, name = 'data') {
  return join(folderWith({ [name]: content }), name);
}

/** What `readDataset` makes of some content, in plain arrays, with its notes on a line each. */
export const read = (content, options, name) => readPath(fileWith(content, name), options);

/** The same for a file or a folder that is there already. */
export async function readPath(path, options) {
  const notes = [];
  const onNote = (note) => notes.push(note);
  const { points, ...rest } = await readDataset(path, { onNote, ...options });
  return { rows: rowsOf(points), ...rest, notes: notes.join('\n') };
}

/** Arrays as NumPy saved them. */
export const numpy = JSON.parse(
  readFileSync(new URL('./fixtures/npy.json', import.meta.url), 'utf8'),
  (key, value) =>
    key === 'bytes' && typeof value === 'string' ? Buffer.from(value, 'base64') : value,
);

/** An NPY file with any header. */
export function npyOf(type, shape, entries, fortran = 'False') {
  const header = `{'descr': '${type}', 'fortran_order': ${fortran}, 'shape': (${shape},), }\n`;
  const start = Buffer.from(
    `\x93NUMPY\x01\x00${String.fromCharCode(header.length)}\x00${header}`,
    'latin1',
  );
  return Buffer.concat([start, new Uint8Array(entries.buffer)]);
}

/** An IDX file. `entries` are its bytes. */
export function idxOf(type, shape, entries) {
  const sides = Buffer.from(Uint32Array.from(shape).buffer).swap32();
  return Buffer.concat([Buffer.from([0, 0, type, shape.length]), sides, Buffer.from(entries)]);
}

/** The path of a table that pandas, pyarrow, openpyxl, NumPy or scikit-learn wrote. */
export const tablePath = (name) =>
  fileURLToPath(new URL(`./fixtures/tables/${name}`, import.meta.url));

/** The bytes of such a table. */
export const tableBytes = (name) => readFileSync(tablePath(name));

/** A zip archive of some files. `claims` replaces what its headers say of each. */
export function zipOf(files, claims = {}) {
  const words = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const longs = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const [bodies, listing] = [[], []];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    // Gzip is Deflate between a header of ten bytes and a checksum and size.
    const gzip = gzipSync(content);
    const [name, packed] = [Buffer.from(path), gzip.subarray(10, -8)];
    const [ownSum, ownSize] = [8, 4].map((back) => gzip.readUInt32LE(gzip.length - back));
    const { sum = ownSum, size = ownSize, flags = 0x800 } = claims;
    const shared = [
      words(20, flags, 8, 0, 0),
      longs(sum, packed.length, size),
      words(name.length, 0),
    ];
    bodies.push(Buffer.concat([longs(0x04034b50), ...shared, name, packed]));
    listing.push(longs(0x02014b50), words(20), ...shared, words(0, 0, 0), longs(0, offset), name);
    offset += bodies.at(-1).length;
  }
  const list = Buffer.concat(listing);
  const end = [
    longs(0x06054b50),
    words(0, 0, bodies.length, bodies.length),
    longs(list.length, offset),
    words(0),
  ];
  return Buffer.concat([...bodies, list, ...end]);
}

/** A workbook whose one sheet has these rows of XML. */
export function xlsxOf(rows, texts = '') {
  const link = (id, kind, path) => `<Relationship Id="${id}" Type="x/${kind}" Target="${path}"/>`;
  return zipOf({
    'xl/workbook.xml': '<workbook><sheets><sheet name="A" r:id="1"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': `<Relationships>${link(1, 'worksheet', 'a.xml')}${link(2, 'sharedStrings', 't.xml')}</Relationships>`,
    'xl/a.xml': `<worksheet><sheetData>${rows}</sheetData></worksheet>`,
    'xl/t.xml': `<sst>${texts}</sst>`,
  });
}

/** The path of a table that is easily misread. */
export const awkwardPath = (name) =>
  fileURLToPath(new URL(`./fixtures/awkward/${name}`, import.meta.url));

/** What `readTable` makes of a file: its columns by name, its number of rows, and its notes on a line each. */
export async function readCells(path, options) {
  const notes = [];
  const table = await readTable(path, { onNote: (note) => notes.push(note), ...options });
  const columns = Object.fromEntries(table.names.map((name) => [name, table.column(name)]));
  return { table, columns, rows: table.rows, notes: notes.join('\n') };
}
