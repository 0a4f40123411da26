import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { clusters } from '../support/numbers.mjs';

/** The script that the package installs as `bdc`. */
export const BIN = resolve(JSON.parse(readFileSync('package.json', 'utf8')).bin.bdc);

/** Starts `bdc` in a folder. `ended` gives what it printed and how it exited. */
export function start(cwd, words, { input, stdin = 'pipe', node = [] } = {}) {
  const args = [...node, BIN, ...(Array.isArray(words) ? words : words.split(' '))];
  const env = { ...process.env, TERM: 'xterm' };
  const child = spawn(process.execPath, args, { cwd, env, stdio: [stdin, 'pipe', 'pipe'] });
  child.stdin?.end(input);
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]).then(
    ([stdout, stderr, [code, signal]]) => ({ stdout, stderr, code, signal }),
  );
  return { child, ended };
}

/** Runs `bdc`, which must succeed. */
export async function bdc(...args) {
  const result = await start(...args).ended;
  if (result.code !== 0) throw new Error(`bdc ${args[1]}: ${result.stderr}`);
  return result;
}

/** Rows of cells as CSV, for cells that need no quotes. */
export const csvOf = (rows) => rows.map((row) => `${row.join()}\n`).join('');

/** The reverse of `csvOf`. */
export const cellsOf = (csv) =>
  csv
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));

/** A small data set, and the same as a table. */
export const trees = clusters(1, 120, 4);
trees.points = trees.points.map((row) => row.map(Math.fround));
export const NAMES = ['a', 'b', 'c', 'd'];
export const TABLE = [
  [...NAMES, 'kind', 'age'],
  ...trees.points.map((row, i) => [...row, trees.labels[i], trees.targets[i]]),
];
