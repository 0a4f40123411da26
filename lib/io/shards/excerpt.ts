import { isEmpty, MalformedCell } from '../../data/schema/cells';
import { shortened } from '../../data/schema/numbers';
import { readPass } from '../../source/chunks';
import { join, placesWhere, type Rows } from '../../source/rows';
import type { ColumnNames } from '../columns/names';
import type { OpenFile } from '../columns/roles';
import { batchOfRows, type RawBatch, type RawTable } from '../formats/raw-table';
import { openFile } from '../open';
import type { FileSource, ReadSettings } from '../options';
import { pairsOf } from '../rows/pairs';
import { shardOf } from './shard';

/** A row as text: each of its cells and, if it has no others, the whole line. */
export interface Line {
  cells: string[];
  text?: string;
}

/** Some rows as their file has them, with every column. It is plain data. */
export interface Excerpt {
  /** The columns' distinct names, which are made up if there is no `heading`. */
  names: string[];
  heading?: Line;
  /** Absent unless the file is CSV. */
  delimiter?: string;
  lines: Line[];
}

/** Which rows of a file to read again: their places from 0, ascending, and in what form. */
export interface Revisit {
  places: number[];
  form: 'text' | 'numbers';
}

/** What comes of a `Revisit`. */
export interface Revisited {
  excerpt?: Excerpt;
  rows?: Rows;
}

function textOf(cell: unknown, narrow: boolean): string {
  if (isEmpty(cell)) return '';
  if (cell instanceof MalformedCell) return textOf(cell.value, narrow);
  if (typeof cell === 'number') return String(narrow ? shortened(cell) : cell);
  if (cell instanceof Date) return cell.toJSON();
  if (typeof cell === 'string' || typeof cell === 'bigint') return String(cell);
  return JSON.stringify(cell, (_, inner: unknown) =>
    typeof inner === 'bigint' ? String(inner) : inner,
  );
}

function lineOf({ lines, column }: RawBatch, row: number, { width, delimiter }: RawTable): Line {
  const { cells: written = [], text } = lines?.[row] ?? {};
  const cellAt = (j: number) => (delimiter ? written[j] : column(j)[row]);
  return {
    // A list of the wrong length fills all its columns, and is written whole in the first.
    cells: Array.from({ length: width }, (_, j) =>
      j > 0 && cellAt(j) instanceof MalformedCell && cellAt(j) === cellAt(j - 1)
        ? ''
        : textOf(cellAt(j), !delimiter && column(j) instanceof Float32Array),
    ),
    text: delimiter && written.length !== width ? undefined : text,
  };
}

function headingOf({ table, all }: ColumnNames): Line | undefined {
  return table.heading
    ? lineOf(batchOfRows([table.heading]), 0, table)
    : table.names && { cells: all };
}

async function excerptOf(opened: OpenFile, places: readonly number[]): Promise<Excerpt> {
  const { names, responses } = opened;
  // A second file's responses go on the end of each row.
  const joined = (own: Line, more: () => Line) =>
    responses === names ? own : { cells: [...own.cells, ...more().cells] };
  const lines: Line[] = [];
  let first = 0;
  for await (const [batch, others] of pairsOf(opened)) {
    for (let row; (row = places[lines.length] - first) < batch.rows;)
      lines.push(
        joined(lineOf(batch, row, names.table), () => lineOf(others, row, responses.table)),
      );
    if (lines.length === places.length) break;
    first += batch.rows;
  }
  if (lines.length < places.length)
    throw names.context.error('it has changed since it was first read');
  const heading = headingOf(names);
  return {
    names: joined({ cells: names.all }, () => ({ cells: responses.all })).cells,
    heading:
      heading &&
      joined(
        heading,
        () => headingOf(responses) ?? { cells: responses.all.map((_, j) => `response${j + 1}`) },
      ),
    delimiter: names.table.delimiter,
    lines,
  };
}

/** Reads some rows of a file again. */
export async function revisit(
  source: FileSource,
  settings: ReadSettings,
  { places, form }: Revisit,
  name?: string,
): Promise<Revisited> {
  if (form === 'text') {
    const opened = await openFile(source, settings, name);
    return { excerpt: opened && (await excerptOf(opened, places).finally(opened.close)) };
  }
  if (places.length === 0) return {};
  const [wanted, parts] = [new Set(places), [] as Rows[]];
  await readPass(shardOf(source, settings, name), settings.options.signal, (batch) => {
    parts.push(batch.copy(placesWhere(batch.count, (i) => wanted.has(batch.placeAt(i)))));
  });
  return { rows: join(parts) };
}

/** Shares out places that count through several files, which have these numbers of rows. */
export function placesByFile(places: readonly number[], counts: readonly number[]): number[][] {
  const ascending = places.toSorted((a, b) => a - b);
  let [first, next] = [0, 0];
  return counts.map((count) => {
    const own: number[] = [];
    while (ascending[next] < first + count) own.push(ascending[next++] - first);
    first += count;
    return own;
  });
}
