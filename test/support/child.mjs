import { execFile } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

/** Runs a script of test/device/children, which must exit with 0, and parses what it prints. */
export async function runChild(name, args = [], { env, flags = [] } = {}) {
  const script = fileURLToPath(new URL(`../device/children/${name}.mjs`, import.meta.url));
  const options = { env: { ...process.env, ...env }, timeout: 100_000 };
  const { stdout } = await promisify(execFile)(
    process.execPath,
    [...flags, script, ...args],
    options,
  );
  return JSON.parse(stdout);
}

/** An empty folder that lasts as long as a test. */
export async function scratchFolder(t) {
  const folder = await mkdtemp(join(tmpdir(), 'bdc-'));
  t.teardown(() => rm(folder, { recursive: true }));
  return folder;
}
