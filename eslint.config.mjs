import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

// Imports point down this list, never up. The files at the top of lib/ tie the layers together.
const layers = [
  ['autoencoder', 'points', 'predict'],
  ['kernel', 'optimize', 'store'],
  ['data'],
  ['device'],
];
const outer = [
  'cli',
  'distributed',
  'report',
  'io',
  'shards',
  'fit',
  'compress',
  'compression',
  'evaluate',
  'options',
];

export default defineConfig(
  { ignores: ['dist', 'build', 'build-*'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  layers.map((folders, depth) => ({
    files: folders.map((folder) => `lib/${folder}/**`),
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [...outer, ...layers.slice(0, depth).flat()].map((name) => `../${name}`) },
      ],
    },
  })),
);
