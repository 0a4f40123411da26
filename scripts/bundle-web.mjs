// The main entry and the report as ES modules that need no Node. A source's twin, X.web.ts, takes its place.
import { existsSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';

const twins = {
  name: 'twins',
  async resolveId(source, importer) {
    const twin = (await this.resolve(source, importer))?.id.replace(/(?<!\.web)\.ts$/, '.web.ts');
    return twin?.endsWith('.web.ts') && existsSync(twin) ? twin : null;
  },
};

// No bundler needs a setting to carry a module's bytes in a script, but workerd runs only one that it has compiled itself.
const ENTRIES = {
  browser: ['base64.mjs', 'WebAssembly.compile(fromBase64(source))'],
  workerd: ['bdc.wasm', 'Promise.resolve(source)'],
};

/** Writes dist/web, and gives its chunks. */
export async function bundleForWeb(define) {
  const { output } = await build({
    input: { index: 'lib/index.ts', report: 'lib/report/index.ts', host: 'lib/device/host.web.ts' },
    platform: 'browser',
    plugins: [twins],
    transform: { target: 'es2022', define },
    output: {
      dir: 'dist/web',
      entryFileNames: '[name].mjs',
      chunkFileNames: 'chunks/[name].mjs',
      comments: { legal: true, jsdoc: false },
    },
  });
  for (const [name, [file, compiled]] of Object.entries(ENTRIES)) {
    const lines = [
      `import source from '../../prebuilds/wasm/${file}';`,
      "import { fromBase64, useWasm } from './host.mjs';",
      `useWasm(() => ${compiled}, ${name === 'workerd'});`,
      "export * from './index.mjs';",
    ];
    writeFileSync(`dist/web/${name}.mjs`, `${lines.join('\n')}\n`);
  }
  return output;
}
