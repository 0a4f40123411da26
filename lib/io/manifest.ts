import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** What package.json says of the package. */
export const manifest = JSON.parse(readFileSync(join(__dirname, '../../package.json'), 'utf8')) as {
  version: string;
  description: string;
};
