import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readDataset } from 'bilateral-compression/io';
import { rowsOf } from '../support/numbers.mjs';

const root = mkdtempSync(join(tmpdir(), 'bdc-test-'));
process.on('exit', () => rmSync(root, { recursive: true, force: true }));

/** A new folder that holds the given files. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(root, 'files-'));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** The path of a new file. */
export function fileWith(content, name = 'data') {
  return join(folderWith({ [name]: content }), name);
}

/** What `readDataset` makes of some content, in plain arrays, with its notes on a line each. */
export async function read(content, options, name) {
  const notes = [];
  const onNote = (note) => notes.push(note);
  const { points, ...rest } = await readDataset(fileWith(content, name), { onNote, ...options });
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
