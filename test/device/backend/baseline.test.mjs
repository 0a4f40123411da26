import { testIsa } from './isa.mjs';

testIsa('baseline');
