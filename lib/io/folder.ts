import { readdir, realpath, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { sumBy } from '../data/arithmetic';

/** A file somewhere in a folder. */
export interface FolderFile {
  /** The folders that lead to it from the top, and then its own name. */
  steps: string[];
  path: string;
  bytes: number;
}

/** What writers leave beside their data, such as `_SUCCESS` and `.part-0.crc`. A partition has a `=`. */
const MARKER = /^(\.|_[^=]*$)/;

/** Whether a source is the path of a folder. */
export async function isFolder(source: unknown): Promise<boolean> {
  if (typeof source !== 'string' && !(source instanceof URL)) return false;
  return (await stat(source).catch(() => undefined))?.isDirectory() ?? false;
}

/**
 * The files at any depth of a folder, but for markers and empty ones, with `part-2` before `part-10`.
 * Links are followed, but into no folder twice. `admit` is given each real path first, and may throw.
 */
export async function filesIn(
  folder: string,
  admit?: (real: string) => void,
): Promise<FolderFile[]> {
  const order = new Intl.Collator('en', { numeric: true });
  const files: FolderFile[] = [];
  const seen = new Set<string>();
  const visit = async (steps: string[]) => {
    const path = await realpath(join(folder, ...steps));
    admit?.(path);
    const stats = await stat(path);
    if (stats.isFile() && stats.size > 0) files.push({ steps, path, bytes: stats.size });
    if (!stats.isDirectory() || seen.has(path)) return;
    seen.add(path);
    const names = (await readdir(path)).filter((name) => !MARKER.test(name));
    for (const name of names.sort().sort(order.compare)) await visit([...steps, name]);
  };
  await visit([]);
  return files;
}

/** The bytes in a folder's files. */
export async function bytesInFolder(folder: string): Promise<number> {
  return sumBy(await filesIn(folder), ({ bytes }) => bytes);
}
