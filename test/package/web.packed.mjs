/* global document */
// The packed library where there is no Node.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import test from 'ava';
import { fitPredictor } from 'bilateral-compression';
import { openPage, serve } from '../support/browser.mjs';
import { close } from '../support/numbers.mjs';
import { installedProject, resultOf, run, tool } from './project.mjs';
import { job, recordsOf } from './web-job.mjs';

const require = createRequire(tool('index.js'));
const { project } = await installedProject();
const write = (name, text) => writeFileSync(join(project, name), text);
const vite = (...args) => run(project, process.execPath, tool('vite/bin/vite.js'), ...args);

const saved = await (
  await fitPredictor({ records: recordsOf(600), label: 'kind' })
).toBytes({ bits: 8 });
const inNode = await job(saved);

copyFileSync('test/package/web-job.mjs', join(project, 'web-job.mjs'));
const START = `import { job } from './web-job.mjs'; const start = () => job(Uint8Array.from([${saved.join()}]));`;
write('worker.mjs', `${START} start().then(postMessage, (error) => postMessage(error.stack));`);
write('main.mjs', `${START} globalThis.result = start();`);

function requireLikeNode(t, result, path = 'ERR_BDC_ARGUMENT') {
  const { labels, probabilities } = inNode.answers;
  t.like(result, {
    facts: inNode.facts,
    engine: 'wasm',
    path,
    answers: { labels, singles: labels },
  });
  close(t, result.answers.probabilities, probabilities, 1e-4, 1);
}

test('the job is right in Node', (t) => {
  const codes = { aborted: 'AbortError', timedOut: 'TimeoutError', misspelt: 'ERR_BDC_ARGUMENT' };
  t.deepEqual(inNode.facts, {
    size: 20,
    learned: true,
    drifted: 'x',
    chosen: 7,
    chart: true,
    images: true,
    ...codes,
  });
});

const esbuild = (entry, outfile, options) =>
  require('esbuild').build({
    absWorkingDir: project,
    entryPoints: [entry],
    bundle: true,
    outfile,
    ...options,
  });

const BUNDLERS = {
  esbuild: (out) => esbuild('main.mjs', join(out, 'main.js')),
  async webpack(path) {
    const stats = await promisify(require('webpack'))({
      context: project,
      entry: './main.mjs',
      mode: 'production',
      output: { path },
    });
    if (stats.hasErrors()) throw new Error(stats.toString('errors-only'));
  },
  async Vite(out) {
    write('index.html', '<script type="module" src="./main.mjs"></script>');
    await vite('build', '--outDir', out);
  },
};

for (const [name, bundle] of Object.entries(BUNDLERS)) {
  test.serial(`${name}, with no settings, gives a page that answers as Node does`, async (t) => {
    const out = join(project, name);
    mkdirSync(out);
    writeFileSync(join(out, 'index.html'), '<script src="main.js"></script>');
    await bundle(out);
    const { page } = await openPage(t);
    await page.goto(await serve(t, out));
    requireLikeNode(t, await page.evaluate(() => globalThis.result));
  });
}

test.serial('so does a Web Worker', async (t) => {
  await esbuild('worker.mjs', 'threaded/worker.js');
  write(
    'threaded/index.html',
    "<script>result = new Promise((resolve) => { new Worker('worker.js').onmessage = ({ data }) => resolve(data); })</script>",
  );
  const { page } = await openPage(t);
  await page.goto(await serve(t, join(project, 'threaded')));
  requireLikeNode(t, await page.evaluate(() => globalThis.result));
});

test.serial('so does workerd, for several requests at once and in turn', async (t) => {
  write('edge.mjs', `${START} export default { fetch: async () => Response.json(await start()) };`);
  // These are Wrangler's own settings.
  const conditions = ['workerd', 'worker', 'browser'];
  await esbuild('edge.mjs', 'edge/edge.mjs', {
    format: 'esm',
    conditions,
    loader: { '.wasm': 'copy' },
    assetNames: '[name]',
  });
  write(
    'edge/config.capnp',
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "main", worker = (compatibilityDate = "2026-01-01", modules = [
        (name = "edge.mjs", esModule = embed "edge.mjs"), (name = "bdc.wasm", wasm = embed "bdc.wasm")]))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]);`,
  );
  const program = tool('@cloudflare/workerd-linux-64/bin/workerd');
  const child = spawn(program, ['serve', 'config.capnp', '--control-fd', '3'], {
    cwd: join(project, 'edge'),
    stdio: ['ignore', 2, 2, 'pipe'],
  });
  t.teardown(() => child.kill());
  const { port } = JSON.parse((await once(child.stdio[3], 'data'))[0]);
  const ask = async () => (await fetch(`http://127.0.0.1:${port}/`)).json();
  for (const result of [...(await Promise.all([ask(), ask()])), await ask()])
    requireLikeNode(t, result);
});

test.serial('Node falls back on WebAssembly where addons are forbidden', async (t) => {
  write('forbidden.mjs', `${START} console.log(JSON.stringify(await start()));`);
  requireLikeNode(
    t,
    await resultOf(project, process.execPath, '--no-addons', 'forbidden.mjs'),
    'ENOENT',
  );
});

test('the module, with a script that loads a predictor and predicts, is under 300 kB gzipped', async (t) => {
  write(
    'small.mjs',
    "import { loadPredictor } from 'bilateral-compression'; globalThis.answer = async (bytes, rows) => (await loadPredictor(bytes)).predict(rows);",
  );
  await esbuild('small.mjs', 'small.js', { minify: true });
  const { length } = gzipSync(readFileSync(join(project, 'small.js')));
  t.log(`${length} bytes`);
  t.true(length < 300_000);
});

test.serial("the example's page reports on a file, and sends nothing", async (t) => {
  const out = join(project, 'example');
  await vite('build', 'node_modules/bilateral-compression/examples/page', '--outDir', out);
  const { page, events } = await openPage(t);
  const address = await serve(t, out);
  await page.goto(address);
  const before = events.length;
  const lines = recordsOf(500).map(({ x, plan, kind }) => `${kind};${plan};${plan};${x};`);
  // Windows-1252, with mixed line ends, a repeated name, a number for a name, stray delimiters and a total.
  const text = `kind;café;café;7;\r\n${lines.join('\n')}\nTotal;3`;
  await page.setInputFiles('#file', {
    name: 'plans.csv',
    mimeType: 'text/csv',
    buffer: Buffer.from(text, 'latin1'),
  });
  await page.waitForSelector('form');
  t.deepEqual(await page.locator('#response option').allTextContents(), [
    '(none)',
    'kind',
    'café',
    'café.1',
    '7',
  ]);
  t.regex(await page.textContent('#status'), /500 rows of 4 columns.* 1 line/);
  t.is(await page.inputValue('#role'), 'target');
  await page.selectOption('#response', 'kind');
  await page.click('#run');
  await page.waitForFunction(() =>
    document.querySelector('#status').textContent.startsWith('Done'),
  );
  const report = page.frameLocator('iframe');
  t.is(await report.locator('h1').textContent(), 'plans.csv');
  t.true((await report.locator('canvas').count()) > 0);
  t.deepEqual(events.slice(before), []);
});
