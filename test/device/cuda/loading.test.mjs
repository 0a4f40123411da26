import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import test from 'ava';
import { scratchFolder } from '../../support/child.mjs';
import { firstUse, inChild, refused } from './child.mjs';

const absent = { BDC_CUDA_ADDON: 'absent.node' };

test('a missing CUDA addon is an error that says how to build it', async (t) => {
  refused(t, await firstUse(absent), 'ERR_BDC_ADDON', /absent\.node.*npm run build:cuda/);
});

test('the CPU and info() need no CUDA addon', async (t) => {
  const body = 'await bdc.medianHeuristic(x); return bdc.info().devices';
  t.deepEqual(await inChild(absent, body), { value: ['cpu'] });
});

test('a file that is no addon is an error that says to build it again', async (t) => {
  const path = join(await scratchFolder(t), 'broken.node');
  writeFileSync(path, 'not a library');
  refused(t, await firstUse({ BDC_CUDA_ADDON: path }), 'ERR_BDC_ADDON', /Build it again/);
});

const onLinux = process.platform === 'linux' ? test : test.skip;

onLinux('a missing library is named, with where to point to it', async (t) => {
  const folder = await scratchFolder(t);
  const [library, addon] = ['libcublas.so.99', 'needy.node'].map((name) => join(folder, name));
  const link = (...args) => execFileSync('c++', ['-shared', '-Wl,--no-as-needed', ...args]);
  link('-o', library, '-Wl,-soname,libcublas.so.99', '-x', 'c++', '/dev/null');
  link('-o', addon, library);
  const outcome = await firstUse({ BDC_CUDA_ADDON: addon });
  refused(t, outcome, 'ERR_BDC_ADDON', /needs libcublas\.so\.99.*LD_LIBRARY_PATH/);
});
