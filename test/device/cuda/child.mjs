import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/**
 * Runs the body of an async function in a new process, where `bdc` is the library and `x` is some
 * rows. Gives `{ value }`, or the `{ code, message }` of its error. Rejects if the process crashes.
 */
export async function inChild(env, body) {
  const script = `
    const bdc = require('bilateral-compression');
    const x = Array.from({ length: 90 }, (_, i) => [i % 7, i % 11, i % 13]);
    (async () => { ${body} })()
      .then((value) => ({ value }), ({ code, message }) => ({ code, message }))
      .then((outcome) => console.log(JSON.stringify(outcome)));`;
  const options = { env: { ...process.env, ...env }, timeout: 100_000 };
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', script], options);
  return JSON.parse(stdout);
}

/** The outcome of a process's first use of a device. */
export const firstUse = (env, device = 'cuda') =>
  inChild(env, `return bdc.medianHeuristic(x, { device: '${device}' })`);

/** Checks the code and message of an outcome. */
export function refused(t, outcome, code, message) {
  t.is(outcome.code, code);
  t.regex(outcome.message, message);
}
