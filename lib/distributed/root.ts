import { realpath, stat } from 'node:fs/promises';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { badArgument, invalid } from '../errors/failure';

/** The real path of a worker's folder. */
export async function openRoot(root: string): Promise<string> {
  const real = root && (await realpath(root).catch(() => undefined));
  if (real && (await stat(real)).isDirectory()) return real;
  throw invalid('root', 'a folder', root, RangeError);
}

/**
 * The real path of a regular file that is under `root` once every `..` and link has been followed.
 * There is one refusal for all else, so that it tells nothing of what lies outside.
 */
export async function confine(root: string, file: string): Promise<string> {
  const real = await realpath(resolve(root, file)).catch(() => root);
  const inner = relative(root, real);
  const outside = inner.split(sep)[0] === '..' || isAbsolute(inner);
  if (!outside && (await stat(real)).isFile()) return real;
  throw badArgument(`${file}: there is no such file under the worker's root folder`, RangeError);
}
