import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { failure } from '../../errors/failure';

interface Manifest {
  name: string;
  version: string;
  description: string;
}

// scripts/bundle.mjs fills these in.
declare const MANIFEST: Manifest;
declare const KEEP_EXTERNAL: string;

/** What package.json says of the package. */
export const manifest = MANIFEST;

function isOurs(find: () => string): boolean {
  try {
    const { name, version } = JSON.parse(readFileSync(find(), 'utf8')) as Manifest;
    return name === manifest.name && version === manifest.version;
  } catch {
    return false;
  }
}

/** The package's folder. A bundler moves this code out of it, and then it is looked up by name. */
export function packageRoot(): string {
  const from = (file: string) => createRequire(file).resolve(`${manifest.name}/package.json`);
  const find = [
    () => join(__dirname, '../../package.json'),
    () => from(__filename),
    () => from(join(process.cwd(), 'index.js')),
  ].find(isOurs);
  if (!find) throw failure('ERR_BDC_ADDON', KEEP_EXTERNAL);
  return dirname(find());
}
