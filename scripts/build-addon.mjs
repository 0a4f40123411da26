// Compiles the addon for this system, in a checkout or an installed copy.
import { spawnSync } from 'node:child_process';
import { platform } from '../dist/device/node/load.js';
import { compile } from './compile.mjs';
import { stop } from './tools.mjs';
import { compileWithZig } from './zig.mjs';

if (process.platform === 'win32') {
  await compileWithZig(platform(), 'Visual C++ cannot compile the addon. On Windows it needs');
} else {
  const compiler = (process.env.CXX || 'c++').split(' ');
  if (spawnSync(compiler[0], [...compiler.slice(1), '--version']).status !== 0) {
    stop(
      `The addon needs a C++20 compiler, and ${compiler[0]} was not found. Install g++ or Clang ` +
        '(on macOS: xcode-select --install), or name one in the environment variable CXX.',
    );
  }
  console.error('Compiling the addon...');
  await compile({
    compiler,
    platform: process.platform,
    arch: process.arch,
    folder: 'build/host',
    output: `prebuilds/${platform()}/bdc.node`,
  });
}
