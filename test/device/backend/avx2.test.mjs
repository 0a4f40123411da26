import { testIsa } from './isa.mjs';

testIsa('avx2');
