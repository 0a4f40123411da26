// Tests the CUDA back end: on the GPU if there is one, and otherwise on the stand-in for the
// runtime. `--emulate` chooses the stand-in regardless. Other arguments go to ava.
import { spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function run(command, ...args) {
  if (spawnSync(command, args, { stdio: 'inherit' }).status !== 0) process.exit(1);
}

const args = process.argv.slice(2);
const gpus = args.includes('--emulate') ? '' : spawnSync('nvidia-smi', ['--list-gpus']).stdout;
const real = /^GPU \d/m.test(gpus ?? '');

run(process.execPath, 'scripts/build.mjs');
if (real) {
  run(process.execPath, 'scripts/build-cuda.mjs');
} else {
  const options = [
    ...['--out', 'build-emulated', '--target', 'emulated-addons', '--log-level', 'error'],
    `--parallel=${availableParallelism()}`,
  ];
  run('npx', 'cmake-js', 'compile', ...options, '--CDBDC_CUDA=EMULATED');
}

console.log(real ? `Testing on the first of:\n${gpus}` : 'Testing on the stand-in, not on a GPU.');
process.env.BDC_CUDA_ADDON = `${real ? 'build-cuda' : 'build-emulated'}/Release/bdc-cuda.node`;
const config = `test/device/cuda/${real ? 'gpu' : 'emulated'}.config.mjs`;
run('npx', 'ava', '--config', config, ...args.filter((arg) => arg !== '--emulate'));
