import { sequence } from '../../data/indices';
import { type Cells, readCell } from '../../data/schema/cells/cells';
import { isMissing, shortened } from '../../data/schema/cells/numbers';
import { badData } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import { ColumnNames } from '../columns/names';
import { csvTextOf, plainOf } from '../formats/stored/exact';
import { openFile } from '../open';
import type { ReadSettings } from '../options';
import { unescapeFormula } from '../text/formulas';

/** Rows to look for by their cells, as plain data. */
export interface Sought {
  /** The file that they came from, and where each lies in it. */
  file: string;
  places: string[];
  /** Absent if that file does not name its columns. */
  names?: string[];
  /** Column by column, as `spell` has them. */
  columns: string[][];
}

// The same text for a cell in whatever format it was written.
function spell(cell: unknown): string {
  if (typeof cell === 'number') return Number.isNaN(cell) ? '' : String(cell);
  const text = unescapeFormula(csvTextOf(plainOf(cell))).trim();
  if (isMissing(text)) return '';
  // A double would round a long id.
  const reading = /^\D*\d{16}/.test(text) ? undefined : readCell(text);
  const value = reading?.values.find(Number.isFinite);
  return value === undefined ? text : String(value);
}

const spellAt = (cells: Cells, row: number) =>
  spell(cells instanceof Float32Array ? shortened(cells[row]) : cells[row]);

/** Reads the rows that an earlier run wrote. */
export async function readSought(
  file: string,
  { options, flags }: ReadSettings,
): Promise<Sought | undefined> {
  const { onNote, signal, header } = options;
  const opened = await openFile(file, {
    options: { onNote, signal, header },
    flags,
    survey: 'table',
  });
  if (!opened) return undefined;
  const { table, all } = opened.names;
  const sought: Sought = {
    file,
    places: [],
    names: table.names && all,
    columns: all.map(() => []),
  };
  try {
    for await (const { rows, at, column } of table.batches()) {
      for (const place of at) sought.places.push(`${table.unit} ${place}`);
      checkLimit(`the number of rows in ${file}`, sought.places.length, limits.size);
      for (const [j, cells] of sought.columns.entries())
        for (let row = 0, own = column(j); row < rows; row++) cells.push(spellAt(own, row));
    }
  } finally {
    await opened.close();
  }
  return sought;
}

// Each column that both files have. One that was empty may have been filled in since, as labels are.
function sharedColumns({ names, columns }: Sought, own: ColumnNames) {
  return columns
    .map((cells, j) => ({
      cells,
      place: names && own.table.names ? (own.find(names[j]) ?? Infinity) : j,
    }))
    .filter(({ cells, place }) => place < own.table.width && cells.some(Boolean));
}

/** A row of a file that may be one that is sought, and how many of that one's cells it has as gaps. */
interface Match {
  place: number;
  gaps: number;
}

/** What a file has of the rows that are sought. */
export interface Sightings {
  /** The best matches of each. */
  matches: Match[][];
  /** How many rows the file has. */
  rows: number;
}

/** Rows that are equal need a match each, and a few more are kept for those that differ only where the file has gaps. */
const SPARE_MATCHES = 16;

// How many of a sought row's cells are gaps in a file's row. It is Infinity if another differs.
function gapsBetween(sought: readonly string[], own: readonly string[]): number {
  let gaps = 0;
  for (let j = 0; j < own.length && gaps < Infinity; j++)
    if (own[j] !== sought[j]) gaps += own[j] === '' ? 1 : Infinity;
  return gaps;
}

/** Looks for some rows in a file. A gap in the file matches any cell, since the caller may have filled it in. */
export async function search(names: ColumnNames, sought: Sought): Promise<Sightings> {
  const shared = sharedColumns(sought, names).map((column) => ({
    ...column,
    known: new Set(['', ...column.cells]),
  }));
  // The column that rules out most rows is asked first.
  shared.sort((a, b) => b.known.size - a.known.size);
  const kinds = new Map<string, { cells: string[]; room: number; matches: Match[] }>();
  const entries = sought.places.map((_, row) => {
    const cells = shared.map((column) => column.cells[row]);
    const entry = kinds.get(JSON.stringify(cells)) ?? { cells, room: SPARE_MATCHES, matches: [] };
    kinds.set(JSON.stringify(cells), entry);
    entry.room++;
    return entry;
  });
  const offer = (own: string[], place: number) => {
    for (const { cells, room, matches } of own.includes('')
      ? kinds.values()
      : [kinds.get(JSON.stringify(own)) ?? []].flat()) {
      const gaps = gapsBetween(cells, own);
      if (gaps >= (matches.at(room - 1)?.gaps ?? Infinity)) continue;
      matches.splice(matches.findLastIndex((match) => match.gaps <= gaps) + 1, 0, { place, gaps });
      matches.splice(room);
    }
  };
  let first = 0;
  for await (const { rows, column } of shared.length > 0 ? names.table.batches() : []) {
    let left = Array.from(sequence(rows));
    for (const { place, known } of shared) {
      const cells = left.length > 0 ? column(place) : [];
      left = left.filter((row) => known.has(spellAt(cells, row)));
    }
    for (const row of left)
      offer(
        shared.map(({ place }) => spellAt(column(place), row)),
        first + row,
      );
    first += rows;
  }
  return { matches: entries.map(({ matches }) => matches), rows: first };
}

/** The place of each row that is sought, counted through all the files. */
export function placesOfSought({ file, places }: Sought, files: readonly Sightings[]): number[] {
  let end = 0;
  const starts = files.map(({ rows }) => (end += rows) - rows);
  const found = new Set<number>();
  for (const [row, where] of places.entries()) {
    const all = files
      .flatMap(({ matches }, i) =>
        matches[row].map(({ place, gaps }) => ({ place: starts[i] + place, gaps })),
      )
      .sort((a, b) => a.gaps - b.gaps);
    if (all.length === 0)
      throw badData(
        `${file}, ${where}: no row of the data has these cells; if a column was edited, delete it from ${file}, since a key alone is enough`,
      );
    found.add(
      (all.find(({ place, gaps }) => gaps === all[0].gaps && !found.has(place)) ?? all[0]).place,
    );
  }
  return [...found];
}
