import { testArrays } from './arrays.mjs';
import { testExpansions } from './expansions.mjs';
import { testKernels } from './kernels.mjs';
import { testMatrices } from './matrices.mjs';
import { testSearch } from './search.mjs';
import { testVectors } from './vectors.mjs';

/** Declares every test that a back end must pass. */
export function testBackend(test, device) {
  for (const declare of [
    testArrays,
    testMatrices,
    testKernels,
    testSearch,
    testExpansions,
    testVectors,
  ])
    declare(test, device);
}
