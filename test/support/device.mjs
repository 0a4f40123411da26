import assert from 'node:assert/strict';
import fc from 'fast-check';
import { runJob } from '../../dist/device/job.js';
import { difference } from './numbers.mjs';

/** Runs `work` with a stream, `put` to upload an array of rows, and `get` to download a tensor. */
export function onDevice(device, work) {
  return runJob({ device }, 0, (stream) =>
    work({
      stream,
      put: (rows, Type = Float32Array) =>
        rows && stream.upload(new Type(rows.flat()), rows[0].length ?? 1),
      get: (tensor) => stream.download(tensor),
    }),
  );
}

/** `close`, for use inside a property, which has to throw for its input to be shrunk. */
export function expectClose(actual, expected, tolerance = 1e-5, scale) {
  assert.equal(difference(actual, expected, tolerance, scale), undefined);
}

/** The body of a seeded property test. `check` takes the generated values and `onDevice`'s tools. */
export function property(device, arbitraries, runs, check) {
  const inputs = fc.record({ seed: fc.nat(1e6), ...arbitraries });
  const holds = fc.asyncProperty(inputs, (input) =>
    onDevice(device, (tools) => check(input, tools)),
  );
  return (t) => t.notThrowsAsync(fc.assert(holds, { seed: 1, numRuns: runs, unbiased: true }));
}

/** Sizes up to `most`, with those at the edges of vectors and tiles well represented. */
export function sizes(most) {
  const edges = [1, 2, 15, 16, 17, 32, 33, 48, 49, 64, 65, 256, 257].filter((size) => size <= most);
  return fc.oneof(fc.constantFrom(...edges), fc.integer({ min: 1, max: most }));
}
