import { stringify } from 'csv-stringify/sync';
import { encode } from 'iconv-lite';
import { sumBy } from '../../data/arithmetic';
import type { Label } from '../../data/labels';
import { shortened } from '../../data/schema/cells/numbers';
import { uniqueName } from '../../io/columns/names';
import { escapeFormula } from '../../io/text/formulas';
import type { Part } from './parts';
import type { TypedColumn } from './record-files';

const CHUNK_CELLS = 2 ** 16;

/** The number of rows in some parts. A table of only text decodes to a part with no columns. */
export function rowCount(...parts: Part[]): number {
  const part = parts.find(({ names }) => names.length > 0);
  return part ? part.values.length / part.names.length : 0;
}

function* chunksOfRows(parts: Part[]): Generator<Label[][]> {
  const rowOf = ({ values, names }: Part, row: number) => {
    const cells = Array.from<Label>(values.slice(row * names.length, (row + 1) * names.length));
    return values instanceof Float32Array ? (cells as number[]).map(shortened) : cells;
  };
  const rows = rowCount(...parts);
  const most = Math.ceil(CHUNK_CELLS / sumBy(parts, ({ names }) => names.length));
  for (let first = 0; first < rows; first += most) {
    const length = Math.min(most, rows - first);
    yield Array.from({ length }, (_, i) =>
      ([] as Label[]).concat(...parts.map((part) => rowOf(part, first + i))),
    );
  }
}

/** Parts side by side as CSV, in which no text can run as a formula. */
export function* toCsv(parts: Part[]): Generator<string> {
  // A spreadsheet may take a semicolon or a tab to start a new cell.
  const options = { cast: { string: escapeFormula, boolean: String }, quoted_match: /[;\t\r]/ };
  const taken = new Map<string, number>();
  yield stringify(
    [parts.flatMap(({ names }) => names).map((name) => uniqueName(name, taken))],
    options,
  );
  for (const rows of chunksOfRows(parts)) yield stringify(rows, options);
}

/** Parts side by side as columns, with the names that they have in CSV. An empty label is null. */
export function toColumns(parts: Part[]): TypedColumn[] {
  const taken = new Map<string, number>();
  return parts.flatMap((part) => {
    const { names, values } = part;
    const length = rowCount(part);
    const columnOf = (j: number) => {
      if (Array.isArray(values))
        return Array.from({ length }, (_, row) => values[row * names.length + j]).map((label) =>
          label === '' ? null : label,
        );
      return values.slice(0, length).map((_, row) => values[row * names.length + j]);
    };
    return names.map((name, j) => ({ name: uniqueName(name, taken), values: columnOf(j) }));
  });
}

/** Parts as one JSON object, after some other fields. */
export function* toJson(parts: Part[], fields: Record<string, unknown>): Generator<string> {
  yield JSON.stringify({ rows: rowCount(...parts), ...fields }).slice(0, -1);
  for (const part of parts) {
    let lead = `,"${part.key}":[`;
    for (const rows of chunksOfRows([part])) {
      yield lead + JSON.stringify(part.flat ? rows.flat() : rows).slice(1, -1);
      lead = ',';
    }
    yield ']';
  }
  yield '}\n';
}

function npyEntries(values: Part['values']): [type: string, entries: ArrayBufferView] {
  if (!Array.isArray(values)) return [`<f${values.BYTES_PER_ELEMENT}`, values];
  if (values.every((value) => typeof value === 'boolean'))
    return ['|b1', Uint8Array.from(values, Number)];
  if (values.every(Number.isSafeInteger)) return ['<i8', BigInt64Array.from(values, BigInt)];
  if (values.every(Number.isFinite)) return ['<f8', Float64Array.from(values, Number)];
  const length = values.reduce<number>((most, value) => Math.max(most, String(value).length), 1);
  const entries = Buffer.alloc(4 * length * values.length);
  for (const [i, value] of values.entries())
    encode(String(value), 'utf-32le').copy(entries, 4 * length * i);
  return [`<U${length}`, entries];
}

/** A part as an NPY file. */
export function* toNpy(part: Part): Generator<Uint8Array> {
  const [type, { buffer, byteOffset, byteLength }] = npyEntries(part.values);
  const shape = `(${rowCount(part)},${part.flat ? '' : ` ${part.names.length}`})`;
  const header = `{'descr': '${type}', 'fortran_order': False, 'shape': ${shape}, }`;
  // With the ten bytes before it, the header fills 128.
  yield Buffer.from(`\x93NUMPY\x01\x00\x76\x00${header.padEnd(117)}\n`, 'latin1');
  for (let at = 0; at < byteLength; at += 2 ** 22)
    yield new Uint8Array(buffer, byteOffset + at, Math.min(2 ** 22, byteLength - at));
}
