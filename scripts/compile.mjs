// Compiles native/sources.json with GCC, Clang or zig, and nothing else.
import { createHash } from 'node:crypto';
import {
  copyFileSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname, join, relative } from 'node:path';
import addonApi from 'node-addon-api';
import nodeApi from 'node-api-headers';
import { run, stale } from './tools.mjs';

/** The sources and flags. */
export const lists = JSON.parse(readFileSync('native/sources.json', 'utf8'));

const HEADERS = readdirSync('native', { recursive: true })
  .filter((name) => name.endsWith('.h') && !name.startsWith('cuda'))
  .map((name) => join('native', name));

const LINK_FLAGS = {
  darwin: ['-undefined', 'dynamic_lookup'],
  linux: ['-pthread', '-ldl', '-Wl,--version-script=native/node/exports.map'],
  win32: [],
};

// A Windows library names the program that it imports from, and so would fail in a renamed
// node.exe, or in Bun. This source fills the import slots from whichever program loads it.
function writeImports(path) {
  const names = Object.values(nodeApi.symbols.v8).flat();
  const slot = (name) => `FARPROC __imp_${name} = GetProcAddress(GetModuleHandleA(0), "${name}");`;
  writeFileSync(path, `#include <windows.h>\nextern "C" {\n${names.map(slot).join('\n')}\n}\n`);
  return path;
}

// Each unit is a name, a source and its own flags. The slow ones go first, so no core waits for them.
function unitsOf({ compiler, arch }, sources) {
  const [simd] = lists.simd_code;
  const wide = (isa) => [isa, simd, `-DBDC_ISA=${isa}`, ...lists[`${isa}_flags`]];
  // zig turns off each feature that is not asked for, and Clang counts 512-bit registers as one.
  const evex = compiler[1] === 'c++' ? ['-mevex512'] : [];
  return [
    ...(arch === 'x64' ? [[...wide('avx512'), ...evex], wide('avx2')] : []),
    ['baseline', simd],
    ...sources.map((source) => [basename(source, '.cc'), source]),
  ];
}

/**
 * Builds the addon, or a program with no Node in it from the sources that `main` lists. Objects are kept in
 * `folder`, and compiled again only when they are out of date.
 */
export async function compile(target) {
  const {
    compiler,
    platform,
    arch,
    folder,
    output,
    main,
    flags = [],
    linkFlags = ['-pthread'],
  } = target;
  const common = [
    ...['-std=c++20', '-Inative', '-DBUILDING_NODE_EXTENSION'],
    ...[addonApi, nodeApi].flatMap(({ include_dir }) => ['-isystem', relative('.', include_dir)]),
    ...lists.napi_macros.map((macro) => `-D${macro}`),
    ...lists.common_flags,
    ...(arch === 'wasm32' ? [] : ['-fPIC']),
    ...flags,
  ];
  const recipe = JSON.stringify([compiler, common, lists]);
  const objects = join(folder, createHash('sha256').update(recipe).digest('hex').slice(0, 8));
  mkdirSync(objects, { recursive: true });

  const sources = [...lists.cpu_code, ...lists.shared_code, ...(main ?? lists.node_code)];
  if (platform === 'win32') sources.push(writeImports(join(objects, 'imports.cc')));
  const units = unitsOf(target, sources);
  const objectOf = ([name]) => join(objects, `${name}.o`);

  const pending = units.filter((unit) => stale(objectOf(unit), unit[1], ...HEADERS)).values();
  const work = async () => {
    for (const unit of pending)
      await run(...compiler, ...common, '-c', ...unit.slice(1), '-o', objectOf(unit));
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));

  const linked = join(objects, basename(output));
  const kind = main ? linkFlags : ['-shared', ...(LINK_FLAGS[platform] ?? LINK_FLAGS.linux)];
  await run(...compiler, ...units.map(objectOf), '-O3', ...flags, ...kind, '-o', linked);

  // Overwriting a library in place would crash any process that has it loaded.
  mkdirSync(dirname(output), { recursive: true });
  copyFileSync(linked, `${output}.new`);
  renameSync(`${output}.new`, output);
}
