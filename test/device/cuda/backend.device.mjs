import test from 'ava';
import { testBackend } from '../backend/suite.mjs';

testBackend(test.serial, 'cuda');
