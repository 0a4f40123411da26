import test from 'ava';
import { info } from 'bilateral-compression';
import { testBackend } from './suite.mjs';

/** Declares the back-end tests for one instruction set, or skips them if this CPU lacks it. */
export function testIsa(isa) {
  process.env.BDC_ISA = isa;
  if (info().isa === isa) testBackend(test.serial, 'cpu');
  else test.skip(`the back-end tests, as this CPU has no ${isa}`, () => {});
}
