import { existsSync } from 'node:fs';
import test from 'ava';
import { testBackend } from './suite.mjs';

if (existsSync('prebuilds/wasm/bdc.wasm')) testBackend(test.serial, 'wasm');
else
  test.skip('the back-end tests in WebAssembly, which "npm run prebuilds -- wasm" builds', () => {});
