// Installs and compiles whatever is missing or older than its sources.
import { readdirSync, rmSync } from 'node:fs';
import { ADDON_SOURCES, npm, run, stale } from './tools.mjs';

const installing = process.env.npm_lifecycle_event === 'prepare';
if (!installing && stale('node_modules/.package-lock.json', 'package-lock.json'))
  await run(...npm('ci', '--ignore-scripts', '--include=dev'));

if (stale('dist/LICENSES.md', 'lib', 'tsconfig.json', 'package.json', 'scripts')) {
  console.error('Compiling the TypeScript...');
  await run(process.execPath, 'scripts/bundle.mjs');
}

const { platform } = await import('../dist/device/node/load.js');
const outdated = (name) =>
  stale(`prebuilds/${name}/bdc.${name === 'wasm' ? name : 'node'}`, ...ADDON_SOURCES);
if (outdated(platform())) await import('./build-addon.mjs');

// `npm pack` must not carry an addon that was made from other sources.
for (const name of readdirSync('prebuilds').filter(outdated)) {
  console.error(`Removing the addon for ${name}, which is out of date.`);
  rmSync(`prebuilds/${name}`, { recursive: true });
}
