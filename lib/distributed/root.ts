import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { badArgument, outOfRange } from '../errors/failure';
import { filesIn } from '../io/folder';

/** The real path of a worker's folder. */
export async function openRoot(root: string): Promise<string> {
  const real = root && (await realpath(root).catch(() => undefined));
  if (real && (await stat(real)).isDirectory()) return real;
  throw outOfRange('root', 'a folder', root);
}

/**
 * The real path of a regular file that is under `root` once every `..` and link has been followed, or of
 * a folder whose files all are. There is one refusal for all else, so that it tells nothing of what lies outside.
 */
export async function confine(root: string, file: string): Promise<string> {
  const refusal = () =>
    badArgument(`${file}: there is no such file under the worker's root folder`, RangeError);
  const admit = (real: string) => {
    const inner = relative(root, real);
    if (inner.split(sep)[0] === '..' || isAbsolute(inner)) throw refusal();
  };
  try {
    const real = await realpath(resolve(root, file));
    admit(real);
    if ((await stat(real)).isFile() || (await filesIn(real, admit)).length > 0) return real;
  } catch {
    throw refusal();
  }
  throw refusal();
}
