// Cross-compiles the addon for every platform, and the WebAssembly module, or those that are named.
import { compileWasm } from './emscripten.mjs';
import { compileWithZig, TARGETS } from './zig.mjs';

const names = process.argv.slice(2);
for (const name of names.length > 0 ? names : [...Object.keys(TARGETS), 'wasm'])
  await (name === 'wasm' ? compileWasm() : compileWithZig(name, 'Cross-compiling needs'));
