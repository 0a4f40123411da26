// Installs, compiles and copies whatever is missing or older than its sources.
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

// Output goes to standard error, since `npm pack --json` runs this and owns standard output.
const run = (command, ...args) => execFileSync(command, args, { stdio: ['ignore', 2, 2] });

function modified(path) {
  const stats = statSync(path);
  const inside = stats.isDirectory() ? readdirSync(path) : [];
  return Math.max(stats.mtimeMs, ...inside.map((name) => modified(join(path, name))));
}

const stale = (output, ...sources) =>
  !existsSync(output) || sources.some((source) => modified(source) > modified(output));

const installing = process.env.npm_lifecycle_event === 'prepare';
if (!installing && stale('node_modules/.package-lock.json', 'package-lock.json')) {
  run('npm', 'ci', '--ignore-scripts', '--include=dev');
}

const addon = `prebuilds/${process.platform}-${process.arch}/bdc.node`;
if (
  stale(
    addon,
    'binding.gyp',
    ...['core', 'cpu', 'node', 'sources.json'].map((part) => `native/${part}`),
  )
) {
  console.error('Compiling the addon...');
  const gyp = process.env.npm_config_node_gyp;
  const args = ['configure', 'build', '--jobs=max', '--loglevel=error'];
  process.env.MAKEFLAGS = '--silent';
  if (gyp) run(process.execPath, gyp, ...args);
  else run('node-gyp', ...args);
  // Overwriting a library in place would crash any process that has it loaded.
  mkdirSync(dirname(addon), { recursive: true });
  copyFileSync('build/Release/bdc.node', `${addon}.new`);
  renameSync(`${addon}.new`, addon);
}

if (stale('dist/index.js', 'lib', 'tsconfig.json')) {
  console.error('Compiling the TypeScript...');
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, 'node_modules/typescript/bin/tsc');
  chmodSync('dist/cli/bin.js', 0o755);
}
