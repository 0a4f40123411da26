import { resolve } from 'node:path';
import test from 'ava';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import rule from '../../scripts/import-order.mjs';

const config = {
  files: ['**/*.ts'],
  languageOptions: { parser: typescript.parser },
  plugins: { layout: { rules: { order: rule } } },
  rules: { 'layout/order': 'error' },
};
const complaints = (file, code) =>
  new Linter()
    .verify(code, config, resolve('lib', file))
    .map(({ message }) => message)
    .join();

test('an import may run down the layers, and not up, even for a type', (t) => {
  t.is(complaints('data/labels.ts', "import { Tensor } from '../device/tensor';"), '');
  t.regex(complaints('device/tensor.ts', "import type { Label } from '../data/labels';"), /higher/);
});

test('a circle through several files is refused, even for a type', (t) => {
  t.regex(complaints('device/tensor.ts', "import type { Job } from './job';"), /circle/);
});

test('only index.ts may stand at the top', (t) => {
  t.is(complaints('index.ts', ''), '');
  t.regex(complaints('loose.ts', ''), /none of the layers/);
});
