// zig is a Clang that carries every system's headers and C++ library, so it builds for all of them.
import { spawnSync } from 'node:child_process';
import { compile } from './compile.mjs';
import { stop } from './tools.mjs';

const ZIG = process.env.ZIG || 'zig';

/** Each folder of prebuilds/, and zig's name for the oldest system that its addon runs on. */
export const TARGETS = {
  'linux-x64': 'x86_64-linux-gnu.2.17',
  'linux-arm64': 'aarch64-linux-gnu.2.17',
  'linux-x64-musl': 'x86_64-linux-musl',
  'linux-arm64-musl': 'aarch64-linux-musl',
  'darwin-x64': 'x86_64-macos.11.0',
  'darwin-arm64': 'aarch64-macos.11.0',
  'win32-x64': 'x86_64-windows-gnu',
};

// By default Clang orders code for an old or small core, and runs out of registers in the tiles. On
// AVX2 that costs a third of the speed. Tuning changes no instruction set.
const TUNING = { x64: 'skylake', arm64: 'apple-m1' };

/** Builds the addon of one of `TARGETS`. `need` begins the message if there is no zig. */
export async function compileWithZig(name, need) {
  if (!TARGETS[name])
    stop(`There is no build for ${name}, only for ${Object.keys(TARGETS).join(', ')} and wasm.`);
  if (spawnSync(ZIG, ['version']).status !== 0) {
    stop(
      `${need} zig 0.15, which was not found. Unpack it from https://ziglang.org/download, or ` +
        "install conda-forge's, and put it on the PATH or name it in the environment variable ZIG.",
    );
  }
  console.error(`Compiling the addon for ${name}...`);
  const [platform, arch] = name.split('-');
  // Without room after the header, `codesign` would write its command over the start of the code.
  const room =
    platform === 'darwin' ? ['-Wl,-headerpad,0x1000', '-Wno-unused-command-line-argument'] : [];
  await compile({
    compiler: [ZIG, 'c++', '-target', TARGETS[name]],
    platform,
    arch,
    flags: ['-s', '-DBDC_OWN_RUNTIME', '-Xclang', '-tune-cpu', '-Xclang', TUNING[arch], ...room],
    folder: `build/${name}`,
    output: `prebuilds/${name}/bdc.node`,
  });
}
