// Turns lib/ into dist/. Each entry point is a few large files, which load several times faster than
// hundreds of small ones. A package that lib/ imports is copied in, unless package.json lists it as a
// dependency: that is how packages that are ES modules alone reach `require`, and Jest.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { builtinModules } from 'node:module';
import { join, relative, sep } from 'node:path';
import { build } from 'rolldown';
import { bundleForWeb } from './bundle-web.mjs';
import { run } from './tools.mjs';

const text = (path) => readFileSync(path, 'utf8').replaceAll('\r', '');
const { name, version, description, ...listed } = JSON.parse(text('package.json'));
const outside = [
  ...builtinModules,
  ...Object.keys({ ...listed.dependencies, ...listed.peerDependencies }),
];
const isOutside = (id) => id.startsWith('node:') || outside.includes(id.split('/')[0]);

const OUTER_LAYERS = ['cli', 'distributed', 'report', 'io'];
const CHART = 'node_modules/chart.js';

const KEEP_EXTERNAL =
  `${name} was bundled, and cannot reach its native addon. Keep it out of the bundle, and install ` +
  `it beside it. In esbuild: --external:${name}. In webpack: externals: /^${name}/ with ` +
  `externalsType: 'commonjs'. In Next.js: serverExternalPackages: ['${name}']`;

// A bundle that is an ES module fails at its first `require`, before any code of lib/ has run.
const GUARD =
  "if (typeof __dirname === 'undefined') throw Object.assign(" +
  `new Error(${JSON.stringify(KEEP_EXTERNAL)}), { code: 'ERR_BDC_ADDON' });`;

// A bundler lets an optional package be missing only if `require` stands directly inside `try`.
const requireOutside = {
  name: 'require-outside',
  transform: (code) =>
    code.replace(/await import\(['"](.+?)['"]\)/g, (all, id) =>
      isOutside(id) ? `require('${id}')` : all,
    ),
};

function chunkOf(id) {
  const [top, layer] = relative('.', id).split(sep);
  if (top !== 'lib') return /fastest-levenshtein|dequal/.test(id) ? 'core' : null;
  if (id.endsWith('bin.ts')) return null;
  return OUTER_LAYERS.includes(layer) ? layer : 'core';
}

function noticeOf(folder) {
  const { name, version } = JSON.parse(text(join(folder, 'package.json')));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `## ${name} ${version}\n\n${text(join(folder, file)).trim()}\n`;
}

rmSync('dist', { recursive: true, force: true });
await run(process.execPath, 'node_modules/typescript/bin/tsc');

const define = {
  MANIFEST: JSON.stringify({ name, version, description }),
  KEEP_EXTERNAL: JSON.stringify(KEEP_EXTERNAL),
  CHART_JS: JSON.stringify(
    text(`${CHART}/dist/chart.umd.min.js`).replace(/^\/\/# sourceMappingURL=.*$/m, ''),
  ),
};

// Every source is an entry, so that tests can reach inside. The package carries the public ones.
const sources = readdirSync('lib', { recursive: true }).filter((path) =>
  /(?<!\.web)\.ts$/.test(path),
);
const { output } = await build({
  input: Object.fromEntries(sources.map((path) => [path.slice(0, -3), join('lib', path)])),
  platform: 'node',
  external: isOutside,
  plugins: [requireOutside],
  preserveEntrySignatures: 'allow-extension',
  transform: { target: 'node20', define },
  output: {
    dir: 'dist',
    format: 'cjs',
    strict: true,
    esModule: true,
    comments: { legal: true, annotation: false, jsdoc: false },
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: {
      groups: [{ name: chunkOf, debugName: 'layers', includeDependenciesRecursively: false }],
    },
    intro: ({ fileName }) => (fileName.endsWith('index.js') ? GUARD : ''),
  },
});

const copied = [...output, ...(await bundleForWeb(define))]
  .flatMap(({ moduleIds = [] }) => moduleIds)
  .flatMap((id) => /^.*node_modules[\\/](@.+?[\\/])?[^\\/]+/.exec(id)?.[0] ?? []);
// The last two are inside other packages' own builds.
const hidden = [CHART, 'node_modules/@kurkle/color', 'node_modules/@uwdata/wk-geojson'];
const notices = [...hidden, ...new Set(copied)].map(noticeOf);
writeFileSync(
  'dist/LICENSES.md',
  ['# Packages that are copied into this one\n', ...notices.sort()].join('\n'),
);
chmodSync('dist/cli/bin.js', 0o755);
