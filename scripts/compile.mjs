// Compiles the CPU sources with a given compiler, for checks that need neither gyp nor CMake:
//   node scripts/compile.mjs COMPILER OUTPUT [FLAG or SOURCE]...
// An output that ends in .node is the addon; any other is a program with no Node in it.
import { execFile } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';

const [compiler, output, ...extra] = process.argv.slice(2);
const lists = JSON.parse(readFileSync('native/sources.json', 'utf8')).variables;
const addon = output.endsWith('.node');
const run = (args) => promisify(execFile)(compiler, args);

const own = extra.filter((argument) => argument.startsWith('-'));
const flags = [
  '-std=c++20',
  '-fPIC',
  '-Inative',
  `-I${createRequire(import.meta.url)('node-addon-api').include_dir}`,
  `-I${join(process.execPath, '../../include/node')}`,
  ...lists.napi_macros.map((macro) => `-D${macro}`),
  ...lists.common_flags,
  ...own,
];

const sources = [
  ...lists.simd_code,
  ...lists.cpu_code,
  ...lists.shared_code,
  ...extra.filter((argument) => !own.includes(argument)),
];
const wide = (await run(['-dumpmachine'])).stdout.startsWith('x86_64') ? ['avx2', 'avx512'] : [];
const units = [
  ...sources
    .filter((source) => addon || !source.startsWith('native/node/'))
    .map((source) => [source]),
  ...wide.map((isa) => [...lists.simd_code, `-DBDC_ISA=${isa}`, ...lists[`${isa}_flags`]]),
];

mkdirSync(dirname(output), { recursive: true });
const pending = units.entries();
await Promise.all(
  Array.from({ length: availableParallelism() }, async () => {
    for (const [i, unit] of pending) await run([...flags, '-c', ...unit, '-o', `${output}.${i}.o`]);
  }),
);
await run([
  ...units.map((_, i) => `${output}.${i}.o`),
  ...own,
  ...(addon ? ['-shared'] : []),
  '-pthread',
  '-o',
  output,
]);
