import { fileURLToPath } from 'node:url';
import { inputsOf } from '../data/schema/field';
import { ColumnNames } from './columns/names';
import { assignRoles, type OpenFile } from './columns/roles';
import { FileContext, skipIfEmpty } from './context';
import { DataFile } from './data-file';
import { isFolder } from './folder';
import { openTable } from './formats/detect';
import { openPartitioned } from './formats/parquet/partitioned';
import type { CheckedOptions, FileSource, ReadSettings } from './options';
import { type Chunk, chunksOf } from './rows/chunks';
import type { BatchPair } from './rows/pairs';
import { RowReader } from './rows/reader';
import { type FileProfile, profileOf } from './shards/profile';
import { settleLayout } from './shards/shared-layout';
import type { HeldBatches } from './shards/survey';

function nameOfSource(source: FileSource): string {
  if (typeof source === 'string') return source;
  if (source instanceof URL) return fileURLToPath(source);
  if ('fd' in source && source.fd === 0) return 'standard input';
  return 'path' in source && typeof source.path === 'string' ? source.path : 'the stream';
}

function optionsOf({ options, survey, layout, surveyed, lenient }: ReadSettings): CheckedOptions {
  const asTable = layout ? !layout.plain || lenient : false;
  const fields = layout && (surveyed ? layout.fields : inputsOf(layout));
  return {
    ...options,
    asTable: survey === 'table' || survey === 'either' || asTable,
    fields: fields?.map(({ name, marked }) => ({ name, optional: surveyed || marked })),
  };
}

/** Opens a file and gives its columns their roles. Messages call it `name`. An empty part gives nothing. */
export async function openFile(
  source: FileSource,
  settings: ReadSettings,
  name?: string,
): Promise<(OpenFile & { close: () => Promise<unknown> }) | undefined> {
  const options = optionsOf(settings);
  const { flags } = settings;
  const files: DataFile[] = [];
  const close = () => Promise.all(files.map((file) => file.close()));
  const open = async (from: FileSource, given: CheckedOptions, called = nameOfSource(from)) => {
    const context = new FileContext(called, given, flags);
    if (await isFolder(from))
      return new ColumnNames(await openPartitioned(nameOfSource(from), context));
    const file = await DataFile.open(from, context);
    files.push(file);
    return new ColumnNames(await openTable(file));
  };
  try {
    const names = await open(source, options, name);
    const responseFile = options.labelsFile ?? options.targetsFile;
    const unshared = {
      header: undefined,
      delimiter: undefined,
      onPosition: undefined,
      fields: undefined,
    };
    const responses = responseFile
      ? await open(responseFile, { ...options, ...unshared, headerIfInDoubt: options.header })
      : names;
    return { ...assignRoles(names, responses, settings), close };
  } catch (error) {
    await close();
    skipIfEmpty(error, settings);
    return undefined;
  }
}

/** The profile of a file. An empty part has none. */
export async function profileFile(
  source: FileSource,
  settings: ReadSettings,
  name?: string,
  held?: HeldBatches,
): Promise<FileProfile | undefined> {
  const opened = await openFile(source, settings, name);
  return opened && profileOf(opened, settings, held).finally(opened.close);
}

/** A file that is being read as numbers. */
export interface FileReading {
  opened: OpenFile;
  reader: RowReader;
  chunks: (held?: Iterable<BatchPair>) => AsyncGenerator<Chunk>;
}

/** Lends some work a file's rows. Unless the settings have a layout, the file settles its own. */
export async function* readingOf<Result>(
  source: FileSource,
  given: ReadSettings,
  name: string | undefined,
  work: (reading: FileReading) => AsyncIterable<Result>,
): AsyncGenerator<Result, void> {
  const opened = await openFile(source, given, name);
  if (!opened) return;
  try {
    const { layout, surveyed } = given.layout
      ? { ...given, layout: given.layout }
      : await settleLayout([await profileOf(opened, given)], given);
    const settings = { ...given, layout, surveyed };
    const reader = new RowReader(opened, layout, settings);
    yield* work({
      opened,
      reader,
      chunks: (held) => chunksOf(opened, reader, settings, held),
    });
  } catch (error) {
    skipIfEmpty(error, given);
  } finally {
    await opened.close();
  }
}
