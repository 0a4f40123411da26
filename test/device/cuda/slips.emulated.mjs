// Faults that the stand-in has to expose, if its other tests are to mean anything.
import { readdirSync, readFileSync } from 'node:fs';
import test from 'ava';
import { firstUse, refused } from './child.mjs';

const barriers = readdirSync('native/cuda').flatMap((file) =>
  readFileSync(`native/cuda/${file}`, 'utf8')
    .split('\n')
    .flatMap((line, i) => (line.includes('__syncthreads()') ? `${file}:${i + 1}` : [])),
);

test.serial('the sources pass as they are, and have barriers to remove', async (t) => {
  t.true((await firstUse({})).value > 0);
  t.true(barriers.length > 0);
});

for (const barrier of barriers) {
  test.serial(`without the __syncthreads at ${barrier}, the device is refused`, async (t) => {
    const outcome = await firstUse({ STAND_IN_REMOVE_BARRIER: barrier });
    refused(t, outcome, 'ERR_BDC_DEVICE', /failed its self-check/);
  });
}

test.serial('with two leading dimensions swapped, the device is refused', async (t) => {
  const outcome = await firstUse({
    BDC_CUDA_ADDON: 'build-emulated/Release/bdc-cuda-swapped.node',
  });
  refused(t, outcome, 'ERR_BDC_DEVICE', /cuBLAS could not multiply matrices: an invalid value/);
});
