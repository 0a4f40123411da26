import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { failure } from '../../errors/failure';
import type { Addon } from '../addon';
import { packageRoot } from './package';

// `process.report` also knows the C library, but takes milliseconds and looks up host names.
// Outside Alpine, musl's file is libc.so, where glibc's has a version in its name.
function usesMusl(): boolean {
  try {
    return /\/ld-musl-|\/libc\.so$/m.test(readFileSync('/proc/self/maps', 'latin1'));
  } catch {
    return existsSync('/etc/alpine-release');
  }
}

/** This system's folder of prebuilds/. */
export function platform(): string {
  const musl = process.platform === 'linux' && usesMusl();
  // Turbopack's tracer would work a template out, wrongly, and take that one addon alone.
  return [process.platform, process.arch, musl && 'musl'].filter(Boolean).join('-');
}

/** What an engine's error says if it forbids addons, and what to tell the user. */
const BANS = [
  ['--allow-ffi', 'Deno loads a native addon only when it is run with --allow-ffi'],
  ['loading addons is disabled', 'Node was started with native addons turned off'],
];

/** Loads a native library. `advise` words the error, given the system's own. */
function loadLibrary(path: string, advise: (reason: string) => string): Addon {
  try {
    return createRequire(path)(path) as Addon;
  } catch (cause) {
    const reason = String(cause);
    const message = BANS.find(([sign]) => reason.includes(sign))?.[1] ?? advise(reason);
    throw failure('ERR_BDC_ADDON', message, Error, cause);
  }
}

/** Loads the CPU addon: the file that `BDC_ADDON` names, or else the package's own. */
export function loadCpuAddon(): Addon {
  const named = process.env.BDC_ADDON;
  if (named)
    return loadLibrary(resolve(named), () => `BDC_ADDON names ${named}, which could not be loaded`);

  // Tracers such as @vercel/nft read this expression, and so take every platform's addon along.
  const beside = join(__dirname, '../../prebuilds', platform(), 'bdc.node');
  const root = packageRoot();
  const path = beside.startsWith(root) ? beside : join(root, 'prebuilds', platform(), 'bdc.node');
  return loadLibrary(path, () => {
    const fault = existsSync(path) ? 'could not be loaded' : 'is not in this copy of the package';
    return `the native addon for ${platform()} ${fault}. Compile it with "npm run build:addon" in ${root}`;
  });
}

/** Loads the CUDA addon: the file that `BDC_CUDA_ADDON` names, or else the package's own. */
export function loadCudaAddon(): Addon {
  const named = process.env.BDC_CUDA_ADDON;
  const path = named ? resolve(named) : join(packageRoot(), 'build-cuda/Release/bdc-cuda.node');
  const build = `"npm run build:cuda" in ${packageRoot()}`;
  if (!existsSync(path)) {
    const message = `the CUDA addon is not at ${path}. Build it with ${build}, or use device 'cpu'`;
    throw failure('ERR_BDC_ADDON', message);
  }
  return loadLibrary(path, (reason) => {
    const library = /(lib[\w+-]+\.so[.\d]*): cannot open/.exec(reason)?.[1];
    return library
      ? `the CUDA addon needs ${library}, which was not found. Add its folder to ` +
          `LD_LIBRARY_PATH, or set CUBLAS_ROOT and run ${build}`
      : `the CUDA addon at ${path} could not be loaded. Build it again with ${build}`;
  });
}

/** The bytes of the package's WebAssembly module, if it has one. */
export function readWasm(): Uint8Array | undefined {
  const beside = join(__dirname, '../../prebuilds/wasm/bdc.wasm');
  const root = packageRoot();
  const path = beside.startsWith(root) ? beside : join(root, 'prebuilds/wasm/bdc.wasm');
  return existsSync(path) ? readFileSync(path) : undefined;
}
