// Builds the CUDA addon, in a checkout or an installed copy. Arguments go to cmake-js.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

// Code for one architecture also runs on later ones of the same major number. The last entry adds
// PTX, which a driver can compile for newer GPUs.
const ARCHITECTURES = '75-real;80-real;86-real;89-real;90-real;100-real;110-real;120';

const { CUDAARCHS, CUDACXX, CUBLAS_ROOT, INIT_CWD = '.' } = process.env;

if (spawnSync(CUDACXX || 'nvcc', ['--version']).status !== 0) {
  console.error('nvcc was not found. Install the CUDA toolkit; put nvcc on PATH or in CUDACXX.');
  process.exit(1);
}

const options = [
  ...['--out', 'build-cuda', '--target', 'bdc-cuda', '--log-level', 'error'],
  `--parallel=${availableParallelism()}`,
  '--CDBDC_CUDA=ON',
  '--CDBDC_CUDA_STRICT=OFF',
  `--CDCMAKE_CUDA_ARCHITECTURES=${CUDAARCHS || ARCHITECTURES}`,
  `--CDCUBLAS_ROOT=${CUBLAS_ROOT ? resolve(INIT_CWD, CUBLAS_ROOT) : 'OFF'}`,
  ...process.argv.slice(2),
];

// `build` alone would keep an earlier run's settings. An installed copy has no cmake-js of its own,
// so npx fetches it.
for (const command of ['configure', 'build']) {
  const { status } = spawnSync('npx', ['--yes', 'cmake-js@8', command, ...options], {
    cwd: fileURLToPath(new URL('..', import.meta.url)),
    stdio: 'inherit',
  });
  if (status !== 0) process.exit(1);
}
