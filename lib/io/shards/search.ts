import { runningSums } from '../../data/arithmetic';
import { sequence } from '../../data/indices';
import { type Cells, readCell } from '../../data/schema/cells/cells';
import { isMissing, shortened } from '../../data/schema/cells/numbers';
import { inputsOf, type Layout } from '../../data/schema/field';
import { badData, counted } from '../../errors/failure';
import { checkLimit, limits } from '../../errors/limits';
import { ColumnNames } from '../columns/names';
import { csvTextOf, plainOf } from '../formats/stored/exact';
import { openFile } from '../open';
import type { ReadSettings } from '../options';
import { unescapeFormula } from '../text/formulas';

/** Rows to look for by their cells, as plain data. */
export interface RowQuery {
  /** The file that they came from, and where each lies in it. */
  file: string;
  places: string[];
  /** Absent if that file does not name its columns. */
  names?: string[];
  /** Column by column: each cell's spellings. */
  columns: Spellings[][];
}

/** A cell as text that does not depend on its format: by a decimal point or the day first, and by a comma or the month first. */
type Spellings = (string | null)[];

function spellingsOf(cell: unknown): Spellings {
  if (typeof cell === 'number') return [Number.isNaN(cell) ? '' : String(cell)];
  const text = unescapeFormula(csvTextOf(plainOf(cell))).trim();
  if (isMissing(text)) return [''];
  // A double would round a long id.
  const values = /^\D*\d{16}/.test(text) ? undefined : readCell(text)?.values;
  if (!values?.some(Number.isFinite)) return [text, text];
  return values.map((value) => (Number.isFinite(value) ? String(value) : null));
}

const spellingsAt = (cells: Cells, row: number) =>
  spellingsOf(cells instanceof Float32Array ? shortened(cells[row]) : cells[row]);

const spell = (both: Spellings, reading: number) => both.at(reading) ?? both.at(1 - reading) ?? '';

// A cell such as 3/17/2024 settles how 3/12/2024 is read.
function readingOf(cells: Spellings[]): number | undefined {
  const shown = cells.find((both) => both.includes(null));
  return shown && Number(shown[0] === null);
}

/** Reads the rows that an earlier run wrote. */
export async function readQuery(
  file: string,
  { options, flags }: ReadSettings,
): Promise<RowQuery | undefined> {
  const { onNote, signal, header } = options;
  const opened = await openFile(file, {
    options: { onNote, signal, header },
    flags,
    survey: 'table',
  });
  if (!opened) return undefined;
  const { table, all } = opened.names;
  const query: RowQuery = {
    file,
    places: [],
    names: table.names && all,
    columns: all.map(() => []),
  };
  try {
    for await (const { rows, at, column } of table.batches()) {
      for (const place of at) query.places.push(`${table.unit} ${place}`);
      checkLimit(`the number of rows in ${file}`, query.places.length, limits.size);
      for (const [j, cells] of query.columns.entries())
        for (let row = 0, batch = column(j); row < rows; row++) cells.push(spellingsAt(batch, row));
    }
  } finally {
    await opened.close();
  }
  return query;
}

// Each column that both files have. One that was empty may have been filled in since, as labels are.
function sharedColumns({ names, columns }: RowQuery, file: ColumnNames, layout?: Layout) {
  const fields = new Map(layout?.fields.map((field) => [file.find(field.name), field]));
  return columns.flatMap((both, j) => {
    const shown = readingOf(both);
    const place = names && file.table.names ? (file.find(names[j]) ?? Infinity) : j;
    const { dates, decimal, role } = fields.get(place) ?? {};
    // Where one file does not show how it is read, it is taken to be like the other.
    const reading =
      (dates ?? decimal) ? Number(dates === 'month-first' || decimal === ',') : (shown ?? 0);
    const cells = both.map((cell) => spell(cell, shown ?? reading));
    const isResponse = role === 'label' || role === 'target';
    return place < file.table.width && cells.some(Boolean)
      ? [{ cells, place, reading, isResponse, known: new Set(['', ...cells]) }]
      : [];
  });
}

/** A row of a file that may be one that is sought, and how many of that one's cells it has as gaps. */
interface Match {
  place: number;
  gaps: number;
}

/** What a file has of the rows that are sought. */
export interface RowMatches {
  /** The best matches of each. */
  matches: Match[][];
  /** How many rows the file has. */
  rows: number;
  /** Whether the rows that are sought lack some of the columns that are used. */
  isPartial: boolean;
}

/** Rows that are equal need a match each, and a few more are kept for those that differ only where the file has gaps. */
const SPARE_MATCHES = 16;

// How many of a sought row's cells a file's row lacks, or has another response for. It is Infinity if any other differs.
function gapsBetween(
  query: readonly string[],
  found: readonly string[],
  columns: readonly { isResponse: boolean }[],
): number {
  let gaps = 0;
  for (let j = 0; j < found.length && gaps < Infinity; j++)
    if (found[j] !== query[j]) gaps += found[j] === '' || columns[j].isResponse ? 1 : Infinity;
  return gaps;
}

/** Looks for some rows in a file. A gap or a response matches any cell, since the caller may have filled it in or corrected it. */
export async function search(
  names: ColumnNames,
  query: RowQuery,
  layout?: Layout,
): Promise<RowMatches> {
  const shared = sharedColumns(query, names, layout);
  // The column that rules out most rows is asked first.
  shared.sort((a, b) => b.known.size - a.known.size);
  const kinds = new Map<string, { cells: string[]; room: number; matches: Match[] }>();
  const entries = query.places.map((_, row) => {
    const cells = shared.map((column) => column.cells[row]);
    const entry = kinds.get(JSON.stringify(cells)) ?? { cells, room: SPARE_MATCHES, matches: [] };
    kinds.set(JSON.stringify(cells), entry);
    entry.room++;
    return entry;
  });
  const offer = (found: string[], place: number) => {
    const same = found.includes('') ? undefined : kinds.get(JSON.stringify(found));
    for (const { cells, room, matches } of same ? [same] : kinds.values()) {
      const gaps = gapsBetween(cells, found, shared);
      if (gaps >= (matches.at(room - 1)?.gaps ?? Infinity)) continue;
      matches.splice(matches.findLastIndex((match) => match.gaps <= gaps) + 1, 0, { place, gaps });
      matches.splice(room);
    }
  };
  let first = 0;
  for await (const { rows, column } of shared.length > 0 ? names.table.batches() : []) {
    let left = Array.from(sequence(rows));
    for (const { place, reading, known } of shared.filter(({ isResponse }) => !isResponse)) {
      const cells = left.length > 0 ? column(place) : [];
      left = left.filter((row) => known.has(spell(spellingsAt(cells, row), reading)));
    }
    for (const row of left)
      offer(
        shared.map(({ place, reading }) => spell(spellingsAt(column(place), row), reading)),
        first + row,
      );
    first += rows;
  }
  const compared = new Set(shared.map(({ place }) => place));
  const isPartial =
    !!layout && inputsOf(layout).some(({ name }) => !compared.has(names.find(name) ?? -1));
  return { matches: entries.map(({ matches }) => matches), rows: first, isPartial };
}

/** The place of each row that is sought, counted through all the files. `note` hears if some are in doubt. */
export function placesOfMatches(
  { file, places }: RowQuery,
  files: readonly RowMatches[],
  note: (message: string) => void,
): number[] {
  const starts = runningSums(files.map(({ rows }) => rows));
  const found = new Set<number>();
  const ties: number[][] = [];
  for (const [row, where] of places.entries()) {
    const all = files
      .flatMap(({ matches }, i) =>
        matches[row].map(({ place, gaps }) => ({ place: starts[i] + place, gaps })),
      )
      .sort((a, b) => a.gaps - b.gaps);
    if (all.length === 0)
      throw badData(
        `${file}, ${where}: no row of the data has these cells; if a column was edited, delete it from ${file}, since a key alone is enough; if its dates have the month first, use --dates month-first`,
      );
    const best = all.filter(({ gaps }) => gaps === all[0].gaps).map(({ place }) => place);
    found.add(best.find((place) => !found.has(place)) ?? best[0]);
    ties.push(best);
  }
  const doubtful = ties.filter((best) => best.some((place) => !found.has(place))).length;
  if (doubtful > 0 && files.some(({ isPartial }) => isPartial))
    note(
      `${file} has too few columns to tell ${counted(doubtful, 'row')} from others, so the first match is taken; keep a key in it`,
    );
  return [...found];
}
