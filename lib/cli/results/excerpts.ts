import { stringify } from 'csv-stringify/sync';
import { foldName } from '../../data/schema/field';
import { type DecimalMark, markOf } from '../../data/schema/numbers';
import { badArgument } from '../../errors/failure';
import { uniqueName } from '../../io/columns/names';
import type { Excerpt, Line } from '../../io/shards/excerpt';
import { defuse } from '../../io/text/formulas';
import type { TypedColumn } from './record-files';
import { typedCells } from './typed-cells';

/** The kinds of text that chosen rows can be written as, by extension. */
export type TextKind = 'csv' | 'tsv' | 'jsonl';

function areJson(excerpts: readonly Excerpt[]): boolean {
  return excerpts.every(
    ({ delimiter, lines }) => !delimiter && lines.every(({ text = '' }) => /[\]}]\s*$/.test(text)),
  );
}

const weightNameFor = (names: readonly string[]) =>
  uniqueName('weight', new Map(names.map((name) => [foldName(name), 0])));

function* asJson(excerpts: readonly Excerpt[], weights: Float64Array): Generator<string> {
  const key = `"${weightNameFor(excerpts[0].names)}":`;
  for (const [i, { text = '' }] of excerpts.flatMap(({ lines }) => lines).entries()) {
    const line = text.trimEnd();
    yield `${line.slice(0, -1)},${line.endsWith('}') ? key : ''}${weights[i]}${line.slice(-1)}\n`;
  }
}

// Each file's lines, with their cells in the first file's order. Columns that only later files have come last.
function aligned(
  excerpts: readonly Excerpt[],
  delimiter: string,
): { heading?: Line; lines: Line[] } {
  const keysOf = ({ names }: Excerpt) => {
    const taken = new Map<string, number>();
    return names.map((name) => uniqueName(foldName(name), taken));
  };
  const columns = new Map<string, string>();
  for (const excerpt of excerpts)
    for (const [j, key] of keysOf(excerpt).entries())
      if (!columns.has(key)) columns.set(key, excerpt.heading?.cells[j] ?? '');

  const fit = (excerpt: Excerpt) => {
    const own = new Map(keysOf(excerpt).map((key, j) => [key, j]));
    const places = [...columns.keys()].map((key) => own.get(key) ?? -1);
    const same = excerpt.delimiter === delimiter && places.every((place, j) => place === j);
    return (line: Line) => (same ? line : { cells: places.map((j) => line.cells[j] ?? '') });
  };
  const [first] = excerpts;
  const heading = first.heading && fit(first)(first.heading);
  return {
    heading: heading && { ...heading, cells: [...columns.values()] },
    lines: excerpts.flatMap((excerpt) => excerpt.lines.map(fit(excerpt))),
  };
}

function hasDecimalCommas(lines: readonly Line[]): boolean {
  const has = (mark: DecimalMark) =>
    lines.some(({ cells }) => cells.some((cell) => markOf(cell) === mark));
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
  const extended = ({ cells, text }: Line, last: string) =>
    `${text !== undefined && cells.every(isSafe) ? text : written(cells.map(defuse))}${delimiter}${written([last])}\n`;
  if (heading) yield extended(heading, weightNameFor(heading.cells));
  const mark = hasDecimalCommas(lines) ? ',' : '.';
  for (const [i, line] of lines.entries())
    yield extended(line, String(weights[i]).replace('.', mark));
}

/** Every column of some rows, each of the type that its cells show, and then their weights. */
export function columnsWithWeights(
  excerpts: readonly Excerpt[],
  weights: Float64Array,
): TypedColumn[] {
  const [first] = excerpts;
  const { heading, lines } = aligned(excerpts, first.delimiter ?? ',');
  const mark = first.delimiter && hasDecimalCommas(lines) ? ',' : '.';
  const taken = new Map<string, number>();
  const names = lines[0].cells.map((_, j) => uniqueName(heading?.cells[j] || `x${j + 1}`, taken));
  const cellsOf = (j: number) => lines.map(({ cells }) => cells[j]);
  return [
    ...names.map((name, j) => ({ name, values: typedCells(cellsOf(j), mark) })),
    { name: weightNameFor(names), values: weights },
  ];
}

/** Rows as their files have them, each with its weight at its end. With no `kind`, they keep their own. */
export function withWeights(
  excerpts: readonly Excerpt[],
  weights: Float64Array,
  kind?: TextKind,
): Iterable<string> {
  if ((kind ?? 'jsonl') === 'jsonl' && areJson(excerpts)) return asJson(excerpts, weights);
  if (kind === 'jsonl') throw badArgument('--out can be .jsonl only if the data is JSON Lines');
  const [{ delimiter: own = ',' }] = excerpts;
  return asDelimited(
    excerpts,
    weights,
    kind === 'tsv' ? '\t' : kind === 'csv' && /\s/.test(own) ? ',' : own,
  );
}
