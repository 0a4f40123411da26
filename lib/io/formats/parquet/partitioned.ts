import { unescape } from 'node:querystring';
import { isDeepStrictEqual } from 'node:util';
import { listed, show } from '../../../errors/failure';
import { type FileContext, skipIfEmpty } from '../../context';
import { DataFile } from '../../data-file';
import { filesIn, type FolderFile } from '../../folder';
import {
  type ExactRow,
  placesAfter,
  placesByPart,
  type RawBatch,
  type RawTable,
} from '../raw-table';
import { liveFiles } from './lakes';
import { openParquet } from './parquet';

/** Hive gives its parts no extension. */
const PART = /^[^.]*$|\.(parquet|parq|pq)(\.gz)?$/i;

const NO_VALUE = '__HIVE_DEFAULT_PARTITION__';

function partitionOf({ steps }: FolderFile): Map<string, string> {
  const pairs = steps.slice(0, -1).map((step) => /^([^=]+)=(.*)$/s.exec(step));
  return new Map(pairs.flatMap((pair) => (pair ? [[unescape(pair[1]), unescape(pair[2])]] : [])));
}

// For each key, its value in each part. They are numbers if that loses nothing, as it would of 007.
function partitionColumns(parts: FolderFile[]): Map<string, unknown[]> {
  const partitions = parts.map(partitionOf);
  const columns = new Map<string, unknown[]>();
  for (const key of new Set(partitions.flatMap((partition) => [...partition.keys()]))) {
    const texts = partitions.map((partition) => partition.get(key) ?? NO_VALUE);
    const numeric = texts.every(
      (text) => text === NO_VALUE || String(Number(text)) === text.replace(/\.0$/, ''),
    );
    columns.set(
      key,
      texts.map((text) => (text === NO_VALUE ? null : numeric ? Number(text) : text)),
    );
  }
  return columns;
}

// Each part that has rows, with its place among them all. One is open at a time.
async function* tablesOf(
  parts: FolderFile[],
  context: FileContext,
): AsyncGenerator<[table: RawTable, place: number]> {
  let position = 0;
  for (const [place, { steps, path, bytes }] of parts.entries()) {
    const file = await DataFile.open(path, context.inside(steps.join('/')));
    try {
      // Reading its start is what shows whether it is gzipped.
      await file.start(1);
      yield [await openParquet(file), place];
    } catch (error) {
      skipIfEmpty(error, { parts: Infinity, options: file.context.options });
    } finally {
      await file.close();
    }
    context.options.onPosition?.((position += bytes));
  }
}

async function firstNames(parts: FolderFile[], context: FileContext): Promise<string[]> {
  for await (const [{ names = [] }] of tablesOf(parts, context)) return names;
  throw context.empty();
}

// Where a part has each of the wanted columns, or -1.
function placesIn({ names = [], context }: RawTable, wanted: string[], keys: string[]): number[] {
  if (isDeepStrictEqual(names, wanted)) return [...names.keys()];
  const placeOf = new Map(names.map((name, place) => [name, place]));
  const known = new Set([...wanted, ...keys]);
  const extra = names.filter((name) => !known.has(name));
  const absent = wanted.filter((name) => !placeOf.has(name));
  if (extra.length > 0) context.note(`left out ${listed(extra)}, which the first file lacks`);
  if (absent.length > 0) context.note(`it lacks ${listed(absent)}, so those values are missing`);
  return wanted.map((name) => placeOf.get(name) ?? -1);
}

/** Opens a folder of Parquet files as one table. A folder named `key=value` gives a column `key`. */
export async function openPartitioned(folder: string, context: FileContext): Promise<RawTable> {
  const all = await filesIn(folder).catch((cause: unknown) => {
    const { code, path } = cause as NodeJS.ErrnoException;
    throw context.error(`${show(path)} cannot be read (${show(code)})`, 'ERR_BDC_DATA', cause);
  });
  const files = await liveFiles(folder, all, context);
  const isPart = ({ steps }: FolderFile) => PART.test(steps[steps.length - 1]);
  const parts = files.filter(isPart);
  if (parts.length === 0)
    throw context.error('it is a folder with no Parquet files in it', 'ERR_BDC_FILE_KIND');
  const others = files.filter((file) => !isPart(file)).map(({ steps }) => steps.join('/'));
  if (others.length > 0) context.note(`left out ${listed(others)}, as only Parquet is read`);

  const stored = await firstNames(parts, context);
  const partitions = partitionColumns(parts);
  for (const name of stored) partitions.delete(name);
  const keys = [...partitions.keys()];
  const names = [...stored, ...keys];
  context.limitColumns(names.length);

  async function* batches(): AsyncGenerator<RawBatch> {
    let before = 0;
    for await (const [table, part] of tablesOf(parts, context)) {
      const places = placesIn(table, stored, keys);
      const shared = Array.from(partitions.values(), (values) => values[part]);
      for await (const { rows, column } of table.batches()) {
        const filled = (place: number) =>
          new Array<unknown>(rows).fill(shared[place - stored.length] ?? null);
        const at = placesAfter((before += rows) - rows, rows);
        yield {
          rows,
          at,
          column: (place) => (places[place] >= 0 ? column(places[place]) : filled(place)),
        };
      }
    }
  }
  async function pick(wanted: readonly number[]): Promise<ExactRow[]> {
    const picked: ExactRow[] = [];
    let before = 0;
    for await (const [table, part] of tablesOf(parts, context)) {
      const [, rows] = placesByPart(wanted, [before, table.rows ?? 0]);
      const places = placesIn(table, stored, keys);
      const shared = Array.from(partitions.values(), (values) => values[part]);
      for (const row of (await table.pick?.(rows)) ?? [])
        picked.push({ ...row, cells: [...places.map((place) => row.cells[place]), ...shared] });
      before += table.rows ?? 0;
    }
    return picked;
  }
  return { context, width: names.length, names, added: keys, unit: 'row', batches, pick };
}
