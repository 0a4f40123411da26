import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { unescape } from 'node:querystring';
import { isObject } from '../../../errors/check';
import { show } from '../../../errors/failure';
import type { FileContext } from '../../context';
import type { FolderFile } from '../../folder';

const namesIn = (...steps: string[]) => readdir(join(...steps)).catch((): string[] => []);

function refusal(kind: string, context: FileContext, cause?: unknown): Error {
  const message = `it is a table of ${kind}; export its current rows as plain Parquet`;
  return context.error(message, 'ERR_BDC_FILE_KIND', cause);
}

// The paths of the files that a Delta Lake table has added, and has not removed since.
async function liveIn(log: string, versions: string[], context: FileContext): Promise<Set<string>> {
  if (versions.length === 0 || versions.some((name, version) => parseInt(name) !== version))
    throw refusal("Delta Lake's whose early log is gone", context);
  const live = new Set<string>();
  for (const name of versions) {
    let actions: unknown[];
    try {
      const lines = (await readFile(join(log, name), 'utf8')).split('\n');
      actions = lines.filter((line) => line.trim()).map((line): unknown => JSON.parse(line));
    } catch (cause) {
      throw refusal(`Delta Lake's whose log cannot be read at ${show(name)}`, context, cause);
    }
    for (const { add, remove, metaData } of actions.filter(isObject)) {
      const settings =
        isObject(metaData) && isObject(metaData.configuration) && metaData.configuration;
      if (settings && (settings['delta.columnMapping.mode'] ?? 'none') !== 'none')
        throw refusal("Delta Lake's with mapped columns", context);
      if (isObject(add) && add.deletionVector)
        throw refusal("Delta Lake's with deletion vectors", context);
      if (isObject(remove)) live.delete(unescape(String(remove.path)));
      if (isObject(add)) live.add(unescape(String(add.path)));
    }
  }
  return live;
}

/** Those of a folder's files that count. A table with a history keeps the files of rows that were since replaced. */
export async function liveFiles(
  folder: string,
  files: FolderFile[],
  context: FileContext,
): Promise<FolderFile[]> {
  const names = await namesIn(folder);
  if (names.includes('.hoodie')) throw refusal("Hudi's", context);
  if ((await namesIn(folder, 'metadata')).some((name) => name.endsWith('.metadata.json')))
    throw refusal("Iceberg's", context);
  if (!names.includes('_delta_log')) return files;
  const log = join(folder, '_delta_log');
  const versions = (await namesIn(log)).filter((name) => /^\d{20}\.json$/.test(name)).sort();
  const live = await liveIn(log, versions, context);
  const kept = files.filter(({ steps }) => live.delete(steps.join('/')));
  for (const path of live)
    throw context.error(
      `it lacks ${show(path)}, which its Delta Lake log lists`,
      'ERR_BDC_FILE_CORRUPT',
    );
  context.note(`it is a table of Delta Lake's, and is read as of version ${versions.length - 1}`);
  return kept;
}
