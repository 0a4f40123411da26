import { fileURLToPath } from 'node:url';
import { ColumnNames } from './columns/names';
import { expandCategories } from './columns/one-hot';
import { assignRoles, type OpenFile } from './columns/roles';
import { FileContext, skipIfEmpty } from './context';
import { DataFile } from './data-file';
import { isFolder } from './folder';
import { openTable } from './formats/detect';
import { openPartitioned } from './formats/partitioned';
import type { CheckedOptions, FileSource, ReadSettings } from './options';
import { type Chunk, chunksOf } from './rows/chunks';

function nameOfSource(source: FileSource): string {
  if (typeof source === 'string') return source;
  if (source instanceof URL) return fileURLToPath(source);
  if ('fd' in source && source.fd === 0) return 'standard input';
  return 'path' in source && typeof source.path === 'string' ? source.path : 'the stream';
}

/** Opens a file and settles its columns. Messages call it `name`. An empty part gives nothing. */
export async function openFile(
  source: FileSource,
  settings: ReadSettings,
  name?: string,
): Promise<(OpenFile & { close: () => Promise<unknown> }) | undefined> {
  const { options, flags, part, features } = settings;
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
    const unshared = { header: undefined, delimiter: undefined, onPosition: undefined };
    const responses = responseFile
      ? await open(responseFile, { ...options, ...unshared, headerIfInDoubt: options.header })
      : names;
    const opened = assignRoles(names, responses, settings);
    if (!settings.infer && !settings.layout)
      opened.features =
        features && !options.columns
          ? features.map((feature) => ({ ...feature, column: names.selectOne(feature.source) }))
          : await expandCategories(opened, part);
    opened.context.limitColumns(opened.features.length);
    return { ...opened, close };
  } catch (error) {
    await close();
    skipIfEmpty(error, settings);
    return undefined;
  }
}

/** A file's rows in chunks. */
export async function* streamFile(
  source: FileSource,
  settings: ReadSettings,
  name?: string,
): AsyncGenerator<[Chunk, OpenFile], void> {
  const opened = await openFile(source, settings, name);
  if (!opened) return;
  try {
    for await (const chunk of chunksOf(opened, settings)) yield [chunk, opened];
  } catch (error) {
    skipIfEmpty(error, settings);
  } finally {
    await opened.close();
  }
}
