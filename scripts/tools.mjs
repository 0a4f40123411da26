// What the build scripts share. Importing it moves to the package's folder.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

/** What an addon is made from. */
export const ADDON_SOURCES = ['binding', 'core', 'cpu', 'node', 'wasm', 'sources.json'].map(
  (part) => `native/${part}`,
);

/** The words that run npm. On Windows it is a batch file, which only the shell can start. */
export const npm = (...args) => [
  ...(process.platform === 'win32' ? ['cmd', '/c'] : []),
  'npm',
  ...args,
];

/** Ends the script with a message and no stack trace. */
export function stop(message) {
  console.error(message);
  process.exit(1);
}

/** Runs a program. Its output goes to standard error, since `npm pack --json` owns standard output. */
export async function run(program, ...args) {
  const [status] = await once(spawn(program, args, { stdio: ['ignore', 2, 2] }), 'exit');
  if (status !== 0) stop(`${program} failed.`);
}

function modified(path) {
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats.mtimeMs, ...inside.map((name) => modified(join(path, name))));
}

/** Whether a file is missing, or older than any of some files or folders. */
export const stale = (output, ...sources) =>
  !existsSync(output) || sources.some((source) => modified(source) > modified(output));
