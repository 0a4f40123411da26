import { randomUUID } from 'node:crypto';
import { open, readFile, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { failure, invalid } from '../../errors/failure';
import { checkLimit } from '../../errors/limits';

function checkPath(path: unknown, expected: string): string {
  if (path instanceof URL) return fileURLToPath(path);
  if (typeof path !== 'string' || path === '') throw invalid('path', expected, path);
  return path;
}

/** A regular file's bytes, if `allow` does not refuse their number. */
export async function readWhole(
  source: unknown,
  allow: (bytes: number) => void,
): Promise<Uint8Array> {
  const path = checkPath(source, "a file's path or bytes");
  const stats = await stat(path);
  if (!stats.isFile()) throw failure('ERR_BDC_FILE_KIND', `${path} is not a regular file`);
  checkLimit(`the size of ${path}`, stats.size, 2 ** 31 - 1);
  allow(stats.size);
  return readFile(path);
}

// Windows refuses to replace a file while a reader or a virus scanner has it open.
async function replace(draft: string, target: string): Promise<void> {
  for (let pause = 5; ; pause *= 2) {
    try {
      await rename(draft, target);
      return;
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      const held = process.platform === 'win32' && ['EPERM', 'EACCES', 'EBUSY'].includes(code);
      if (!held || pause > 2000) throw error;
      await setTimeout(pause);
    }
  }
}

/** A file to be written. */
export type NewFile = readonly [path: string | URL, content: Parameters<typeof writeFile>[1]];

async function writeDraft(draft: string, content: NewFile[1], mode?: number): Promise<void> {
  const file = await open(draft, 'wx', mode);
  try {
    await writeFile(file, content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/**
 * Replaces each of some files in one step, so that a reader or a crash sees all of the old or all of the
 * new. None is replaced until all are written.
 */
export async function writeAtomically(files: readonly NewFile[]): Promise<void> {
  const drafts: { given: string; target: string; draft: string }[] = [];
  let current: (typeof drafts)[number] | undefined;
  try {
    for (const [path, content] of files) {
      const given = checkPath(path, "a file's path");
      const target = await realpath(given).catch(() => given);
      const old = await stat(target).catch(() => undefined);
      if (old && !old.isFile()) throw invalid('path', 'that of a regular file', given);
      current = { given, target, draft: join(dirname(target), `.bdc-${randomUUID()}.tmp`) };
      drafts.push(current);
      await writeDraft(current.draft, content, old?.mode);
    }
    for (current of drafts) await replace(current.draft, current.target);
  } catch (error) {
    for (const { draft } of drafts) await rm(draft, { force: true }).catch(() => undefined);
    // The system names the draft, or for a full disk, no file at all.
    if (current && error instanceof Error && 'syscall' in error)
      Object.assign(error, {
        path: current.given,
        message: error.message.replace(current.draft, current.given),
      });
    throw error;
  }
}
