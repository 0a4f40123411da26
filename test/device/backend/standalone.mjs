// The back-end suite and a fit in this one process, for an emulator, under which ava cannot fork.
import assert from 'node:assert/strict';
import { compress, info } from 'bilateral-compression';
import { clusters } from '../../support/numbers.mjs';
import { testBackend } from './suite.mjs';

const t = {
  is: assert.equal,
  deepEqual: assert.deepEqual,
  false: (value) => assert.equal(value, false),
  throws: assert.throws,
  notThrowsAsync: (promise) => promise,
};

assert.equal(`${process.arch} ${info().isa}`, process.argv[2]);
const tests = new Map();
testBackend((title, body) => tests.set(title, body), 'cpu');
for (const [title, body] of tests) {
  try {
    await body(t);
  } catch (cause) {
    throw new Error(`failed: ${title}`, { cause });
  }
}

const { points, targets } = clusters(1, 100, 9);
const small = await compress(
  { points, targets },
  {
    size: 8,
    autoencoder: { type: 'neural', hidden: [8], epochs: 5 },
    method: { type: 'lbfgs', steps: 20 },
  },
);
const { emmd, random } = await small.evaluate({ points, targets });
assert(emmd < random.emmd);
console.log(`${tests.size} back-end checks and a fit passed on ${process.argv[2]}`);
