import { placesWhere } from '../../data/indices';
import { MalformedCell } from '../../data/schema/cells/cells';
import { shortened } from '../../data/schema/cells/numbers';
import { numbered } from '../../data/schema/field';
import { joinRows, type Rows } from '../../source/rows';
import { readPass } from '../../source/stream/chunks';
import type { Passes } from '../../source/stream/passes';
import { type ColumnNames, uniqueName } from '../columns/names';
import type { OpenFile } from '../columns/roles';
import type { ExactRow, RawTable } from '../formats/raw-table';
import { jsonOf, type PlainCell, plainOf } from '../formats/stored/exact';
import type { StoredRow } from '../formats/stored/fields';
import { openFile } from '../open';
import type { FileSource, ReadSettings } from '../options';
import { type RowMatches, type RowQuery, search } from './search';
import { shardOf } from './shard';
import type { SharedLayout } from './shared-layout';

/** A row: each of its cells and, where its file has them, its whole line, its JSON and its stored values. */
export interface Line {
  cells: PlainCell[];
  text?: string;
  json?: string;
  stored?: StoredRow;
}

/** Some rows as their file has them, with every column. It is plain data. */
export interface Excerpt {
  /** The columns' distinct names, which are made up if there is no `heading`. */
  names: string[];
  heading?: Line;
  /** Absent unless the file is CSV. */
  delimiter?: string;
  /** The columns that are in no line's JSON or stored values, and those whose cells are text for want of types. */
  added: string[];
  untyped: string[];
  lines: Line[];
}

/** The forms in which rows can be read again. */
export type RowForm = 'text' | 'numbers';

/** Which rows of a file to read again, by their places from 0, ascending, or else which to look for. */
export type Reread = { places: number[]; form: RowForm } | { query: RowQuery };

/** What comes of a `Reread`. */
export interface RereadRows {
  excerpt?: Excerpt;
  rows?: Rows;
  found?: RowMatches;
}

function lineOf({ cells, text, record, stored }: ExactRow, { width, delimiter }: RawTable): Line {
  return {
    // A list of the wrong length fills all its columns, and is written whole in the first.
    cells: Array.from({ length: width }, (_, j) =>
      cells[j] instanceof MalformedCell && cells[j] === cells[j - 1] ? null : plainOf(cells[j]),
    ),
    text: delimiter && cells.length !== width ? undefined : text,
    json: typeof record === 'string' || record === undefined ? record : jsonOf(record),
    stored: stored as StoredRow | undefined,
  };
}

async function pickInBatches(table: RawTable, places: readonly number[]): Promise<ExactRow[]> {
  const picked: ExactRow[] = [];
  let first = 0;
  for await (const { rows, lines, column } of table.batches()) {
    for (let row: number; (row = places[picked.length] - first) < rows;) {
      const cellAt = (_: unknown, j: number) => {
        const cells = column(j);
        return cells instanceof Float32Array ? shortened(cells[row]) : cells[row];
      };
      const line = lines?.[row];
      picked.push(
        line && table.delimiter
          ? line
          : { ...line, cells: Array.from({ length: table.width }, cellAt) },
      );
    }
    if (picked.length === places.length) break;
    first += rows;
  }
  return picked;
}

async function excerptOf(
  { table, all, context }: ColumnNames,
  places: readonly number[],
): Promise<Excerpt> {
  const rows = await (table.pick?.(places) ?? pickInBatches(table, places));
  if (rows.length < places.length) throw context.error('it has changed since it was first read');
  const { heading, names, delimiter, added = [] } = table;
  return {
    names: all,
    heading: heading ? lineOf(heading, table) : names && { cells: all },
    delimiter,
    added,
    untyped: delimiter ? all : [],
    lines: rows.map((row) => lineOf(row, table)),
  };
}

// A second file's responses go on the end of each row.
async function joinedExcerpt(
  { names, responses }: OpenFile,
  places: readonly number[],
): Promise<Excerpt> {
  const first = await excerptOf(names, places);
  if (responses === names) return first;
  const more = await excerptOf(responses, places);
  const joined = (line: Line, cells: PlainCell[]) => ({
    ...line,
    text: undefined,
    cells: [...line.cells, ...cells],
  });
  const taken = new Map(first.names.map((name) => [name, 0]));
  const added = more.names.map((name) => uniqueName(name, taken));
  return {
    ...first,
    names: [...first.names, ...added],
    heading:
      first.heading &&
      joined(first.heading, more.heading?.cells ?? numbered('response', added.length)),
    added: [...first.added, ...added],
    untyped: [...first.untyped, ...(more.delimiter ? added : [])],
    lines: first.lines.map((line, row) => joined(line, more.lines[row].cells)),
  };
}

/** Reads some rows of a file again. */
export async function reread(
  source: FileSource,
  settings: ReadSettings,
  asked: Reread,
  name?: string,
): Promise<RereadRows> {
  if ('query' in asked) {
    const opened = await openFile(source, settings, name);
    return {
      found:
        opened && (await search(opened.names, asked.query, settings.layout).finally(opened.close)),
    };
  }
  const { places, form } = asked;
  if (form === 'text') {
    const opened = await openFile(source, settings, name);
    return { excerpt: opened && (await joinedExcerpt(opened, places).finally(opened.close)) };
  }
  if (places.length === 0) return {};
  const wanted = new Set(places);
  const parts: Rows[] = [];
  await readPass(shardOf(source, settings, name), settings.options.signal, (batch) => {
    parts.push(batch.copy(placesWhere(batch.count, (i) => wanted.has(batch.placeAt(i)))));
  });
  return { rows: joinRows(parts) };
}

/** The passes over some files whose layout is settled, and a way to read some of each one's rows again. */
export interface FilePasses extends Passes {
  shared: SharedLayout;
  reread(wanted: readonly Reread[]): Promise<RereadRows[]>;
}
