// Loads the addon that nvcc built, with its real runtime and cuBLAS, where it can reach no GPU.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { firstUse } from './child.mjs';

const { code, message } = await firstUse({ BDC_CUDA_ADDON: '', CUDA_VISIBLE_DEVICES: '' });
assert.equal(code, 'ERR_BDC_DEVICE', message);
assert.match(message, existsSync('/proc/driver/nvidia') ? /found no GPU/ : /no NVIDIA driver/);
console.log(`The real addon loads, and says: ${message}`);
