import { stringify } from 'csv-stringify/sync';
import { type DecimalMark, markOf } from '../../data/schema/cells/numbers';
import { foldName } from '../../data/schema/field';
import { uniqueName } from '../../io/columns/names';
import { csvTextOf, jsonOf } from '../../io/formats/stored/exact';
import type { Excerpt, Line } from '../../io/shards/reread';
import { defuse } from '../../io/text/formulas';
import { storedColumns, toParquet } from './parquet';
import { toJsonRecords, type TypedColumn } from './record-files';
import { typedCells } from './typed-cells';

/** What chosen rows can be written as, by extension. */
export const ROWS_KINDS = ['csv', 'tsv', 'jsonl', 'json', 'parquet'] as const;

/** One of those. */
export type RowsKind = (typeof ROWS_KINDS)[number];

const linesIn = (excerpts: readonly Excerpt[]) => excerpts.flatMap(({ lines }) => lines);

// A field that holds objects or lists has its name too.
function weightNameFor(names: readonly string[]): string {
  const taken = names.flatMap((name) => [name, name.replace(/(\.\D|\[).*/s, '')]);
  return uniqueName('weight', new Map(taken.map((name) => [foldName(name), 0])));
}

// Each file's lines, with their cells in the first file's order. Columns that only later files have come last.
function aligned(
  excerpts: readonly Excerpt[],
  delimiter: string,
): { keys: string[]; heading?: Line; lines: Line[] } {
  const keysOf = ({ names }: Excerpt) => {
    const taken = new Map<string, number>();
    return names.map((name) => uniqueName(foldName(name), taken));
  };
  const columns = new Map<string, string>();
  for (const excerpt of excerpts)
    for (const [j, key] of keysOf(excerpt).entries())
      if (!columns.has(key)) columns.set(key, csvTextOf(excerpt.heading?.cells[j]));

  const fit = (excerpt: Excerpt) => {
    const placeOf = new Map(keysOf(excerpt).map((key, j) => [key, j]));
    const places = [...columns.keys()].map((key) => placeOf.get(key) ?? -1);
    const same = excerpt.delimiter === delimiter && places.every((place, j) => place === j);
    return (line: Line) => (same ? line : { cells: places.map((j) => line.cells[j] ?? null) });
  };
  const [first] = excerpts;
  const heading = first.heading && fit(first)(first.heading);
  return {
    keys: [...columns.keys()],
    heading: heading && { ...heading, cells: [...columns.values()] },
    lines: excerpts.flatMap((excerpt) => excerpt.lines.map(fit(excerpt))),
  };
}

function hasDecimalCommas(lines: readonly Line[]): boolean {
  const has = (mark: DecimalMark) =>
    lines.some(({ cells }) =>
      cells.some((cell) => typeof cell === 'string' && markOf(cell) === mark),
    );
  return has(',') && !has('.');
}

function* asDelimited(
  excerpts: readonly Excerpt[],
  weights: Float64Array,
  delimiter: string,
): Generator<string> {
  const { heading, lines } = aligned(excerpts, delimiter);
  const written = (cells: string[]) =>
    stringify([cells], { delimiter, eof: false, quoted_match: /[;\t\r]/ });
  // A spreadsheet may take a semicolon or a tab to start a new cell, so a cell that has one is quoted.
  const isSafe = (cell: string) => cell.split(/[;\t]/).every((part) => defuse(part) === part);
  const extended = ({ cells, text }: Line, last: string) => {
    const texts = cells.map(csvTextOf);
    const line = text !== undefined && texts.every(isSafe) ? text : written(texts.map(defuse));
    return `${line}${delimiter}${written([last])}\n`;
  };
  if (heading) yield extended(heading, weightNameFor(heading.cells.map(csvTextOf)));
  const mark = excerpts[0].delimiter && hasDecimalCommas(lines) ? ',' : '.';
  for (const [i, line] of lines.entries())
    yield extended(line, String(weights[i]).replace('.', mark));
}

// Every column of some rows, and then their weights. A cell of CSV gets the type that its column shows.
function columnsOf(
  excerpts: readonly Excerpt[],
  weights: Float64Array,
): { all: TypedColumn[]; added: TypedColumn[] } {
  const { keys, heading, lines } = aligned(excerpts, excerpts[0].delimiter ?? ',');
  const [untyped, added] = (['untyped', 'added'] as const).map(
    (kind) => new Set(excerpts.flatMap((excerpt) => excerpt[kind].map(foldName))),
  );
  const mark = excerpts[0].delimiter && hasDecimalCommas(lines) ? ',' : '.';
  const taken = new Map<string, number>();
  const columns = keys.map((key, j) => {
    const cells = lines.map((line) => line.cells[j]);
    const name = uniqueName(csvTextOf(heading?.cells[j]) || `x${j + 1}`, taken);
    return {
      name,
      values:
        excerpts[0].delimiter || untyped.has(key) ? typedCells(cells.map(csvTextOf), mark) : cells,
    };
  });
  const weight = { name: weightNameFor(columns.map(({ name }) => name)), values: weights };
  return {
    all: [...columns, weight],
    added: [...columns.filter((_, j) => added.has(keys[j])), weight],
  };
}

// Each row's own JSON, with the columns that it lacks at its end.
function recordsOf(excerpts: readonly Excerpt[], added: TypedColumn[]): string[] {
  return linesIn(excerpts).map(({ json = '' }, row) => {
    const record = json.trimEnd().replace(/[\r\n]\s*/g, '');
    const keyOf = (name: string) => (record.endsWith('}') ? `${JSON.stringify(name)}:` : '');
    const more = added.map(({ name, values }) => keyOf(name) + jsonOf(values[row]));
    const head = record.slice(0, -1);
    return `${head}${head.trim().length > 1 ? ',' : ''}${more.join()}${record.slice(-1)}`;
  });
}

/** Rows as their files have them, each with its weight at its end. With no `kind`, JSON Lines stays so, and all else is delimited. */
export async function withWeights(
  excerpts: readonly Excerpt[],
  weights: Float64Array,
  kind?: RowsKind,
): Promise<Iterable<string | Uint8Array>> {
  const lines = linesIn(excerpts);
  const areJson = (end: RegExp) =>
    lines.every(({ json = '' }) => end.test(json.trimEnd().slice(-1)));
  const areLines =
    areJson(/[\]}]/) && (kind ? kind === 'jsonl' : lines.every(({ text }) => text !== undefined));
  if (!areLines && (!kind || kind === 'csv' || kind === 'tsv')) {
    const [{ delimiter: given = ',' }] = excerpts;
    return asDelimited(
      excerpts,
      weights,
      kind === 'tsv' ? '\t' : kind === 'csv' && /\s/.test(given) ? ',' : given,
    );
  }
  const { all, added } = columnsOf(excerpts, weights);
  if (areLines) return recordsOf(excerpts, added).map((record) => `${record}\n`);
  if (kind === 'jsonl') return toJsonRecords(all, true);
  if (kind === 'json')
    return areJson(/}/)
      ? [`[\n${recordsOf(excerpts, added).join(',\n')}\n]\n`]
      : toJsonRecords(all);
  const stored = storedColumns(lines.map((line) => line.stored));
  return [await toParquet(stored ? added : all, stored)];
}
