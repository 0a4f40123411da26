import { sequence } from '../../data/indices';
import type { Cells } from '../../data/schema/cells';
import { isMissing, parseNumber, shortened } from '../../data/schema/numbers';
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
  if (/^(true|false)$/i.test(text)) return text.toLowerCase();
  const [withPoint, withComma] = [parseNumber(text, '.'), parseNumber(text, ',')];
  const value = Number.isNaN(withPoint) ? withComma : withPoint;
  return Number.isFinite(value) && !/\d{16}$/.test(text.split(/[.,]/)[0]) ? String(value) : text;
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

/** What a file has of the rows that are sought. */
export interface Sightings {
  /** For each, the places of the first rows with its cells: as many as there are such rows to find. */
  places: number[][];
  /** How many rows the file has. */
  rows: number;
}

/** Looks for some rows in a file. */
export async function search(names: ColumnNames, sought: Sought): Promise<Sightings> {
  const shared = sharedColumns(sought, names).map((column) => ({
    ...column,
    known: new Set(column.cells),
  }));
  // The column that rules out most rows is asked first.
  shared.sort((a, b) => b.known.size - a.known.size);
  const keys = sought.places.map((_, row) => JSON.stringify(shared.map(({ cells }) => cells[row])));
  const wanted = new Map(keys.map((key) => [key, { count: 0, places: [] as number[] }]));
  const entries = keys.flatMap((key) => wanted.get(key) ?? []);
  for (const entry of entries) entry.count++;
  let first = 0;
  for await (const { rows, column } of shared.length > 0 ? names.table.batches() : []) {
    let left = Array.from(sequence(rows));
    for (const { place, known } of shared) {
      const cells = left.length > 0 ? column(place) : [];
      left = left.filter((row) => known.has(spellAt(cells, row)));
    }
    for (const row of left) {
      const entry = wanted.get(
        JSON.stringify(shared.map(({ place }) => spellAt(column(place), row))),
      );
      if (entry && entry.places.length < entry.count) entry.places.push(first + row);
    }
    first += rows;
  }
  return { places: entries.map(({ places }) => places), rows: first };
}

/** The place of each row that is sought, counted through all the files. */
export function placesOfSought({ file, places }: Sought, files: readonly Sightings[]): number[] {
  let end = 0;
  const starts = files.map(({ rows }) => (end += rows) - rows);
  const found = new Set<number>();
  for (const [row, where] of places.entries()) {
    const own = files.flatMap((sightings, i) =>
      sightings.places[row].map((place) => starts[i] + place),
    );
    if (own.length === 0)
      throw badData(
        `${file}, ${where}: no row of the data has these cells; --given takes rows as bdc coreset wrote them`,
      );
    found.add(own.find((place) => !found.has(place)) ?? own[0]);
  }
  return [...found];
}
