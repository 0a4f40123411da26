// Builds the WebAssembly module, which stands alone: lib/device/wasm.ts takes the place of emscripten's script.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { compile, lists } from './compile.mjs';
import { stop } from './tools.mjs';

const EMXX = process.env.EMXX || 'em++';

const SETTINGS = [
  'STANDALONE_WASM',
  'ALLOW_MEMORY_GROWTH',
  'MAXIMUM_MEMORY=4GB',
  'INITIAL_MEMORY=4MB',
  'STACK_SIZE=256KB',
  'ABORTING_MALLOC=0',
  'FILESYSTEM=0',
  'ASSERTIONS=0',
];

/** Writes the module, and a script that holds its bytes, for bundlers that copy no files. */
export async function compileWasm() {
  if (spawnSync(EMXX, ['--version']).status !== 0) {
    stop(
      "The WebAssembly module needs emscripten 4, which was not found. Install it from https://emscripten.org, or conda-forge's, " +
        'and put em++ on the PATH or name it in the environment variable EMXX.',
    );
  }
  console.error('Compiling the WebAssembly module...');
  const output = 'prebuilds/wasm/bdc.wasm';
  await compile({
    compiler: [EMXX],
    arch: 'wasm32',
    main: lists.wasm_code,
    flags: ['-msimd128', '-fwasm-exceptions'],
    // Linking at a higher level would need a binaryen as new as the compiler, and gains little.
    linkFlags: [
      '-O1',
      '--no-entry',
      '-Wl,--strip-all',
      ...SETTINGS.map((setting) => `-s${setting}`),
    ],
    folder: 'build/wasm',
    output,
  });
  writeFileSync(
    'prebuilds/wasm/base64.mjs',
    `export default '${readFileSync(output, 'base64')}';\n`,
  );
}
