import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import test from 'ava';
import { bareProject, installedProject, RESULT, resultOf, run, tool } from './project.mjs';

const { project, tarball } = await installedProject();
const node = process.execPath;
const { platform, arch } = process;

test.serial('the job runs on Node, and the command too', async (t) => {
  t.deepEqual(await resultOf(project, node, 'job.cjs'), RESULT);
  const words =
    'compress data.parquet --ignore tokens,meta,count --out set.parquet --report set.html';
  await run(project, 'npx', '--no-install', 'bdc', ...words.split(' '));
  t.regex(readFileSync(join(project, 'set.html'), 'utf8'), /<canvas/);
});

test('each entry point has the same names for import as for require', async (t) => {
  for (const entry of ['', '/io', '/report', '/distributed']) {
    const name = `'bilateral-compression${entry}'`;
    const source = `import(${name}).then((imported) =>
      console.log(JSON.stringify(Object.keys(require(${name})).map((key) => typeof imported[key]))))`;
    t.deepEqual(new Set(await resultOf(project, node, '-e', source)), new Set(['function']));
  }
});

test('an install runs no script, and is under 30 MB', async (t) => {
  const { packages } = JSON.parse(readFileSync(join(project, 'package-lock.json'), 'utf8'));
  t.false(Object.values(packages).some(({ hasInstallScript }) => hasInstallScript));
  const kilobytes = parseInt(await run(project, 'du', '-sk', 'node_modules'));
  t.log(`${Object.keys(packages).length - 1} packages, ${(kilobytes / 1024).toFixed(1)} MB`);
  t.true(kilobytes < 30_000);
});

test('pnpm installs it', async (t) => {
  const own = bareProject();
  const registry = (await run('.', 'npm', 'config', 'get', 'registry')).trim();
  await run(
    own,
    tool(`@pnpm/exe.${platform}-${arch}/pnpm`),
    'add',
    '--registry',
    registry,
    tarball,
  );
  t.deepEqual(await resultOf(own, node, 'job.cjs'), RESULT);
});

for (const [module, resolution] of [
  ['commonjs', 'node10'],
  ['node16', 'node16'],
  ['preserve', 'bundler'],
]) {
  test(`the types compile under moduleResolution ${resolution}`, async (t) => {
    copyFileSync('test/package/consumer.ts', join(project, `${resolution}.ts`));
    const flags =
      `--noEmit --strict --target es2022 --module ${module} --moduleResolution ${resolution} ` +
      '--ignoreDeprecations 6.0 --types node';
    const tsc = [
      resolve('node_modules/typescript/bin/tsc'),
      '--typeRoots',
      resolve('node_modules/@types'),
    ];
    const errors = await run(project, node, ...tsc, ...flags.split(' '), `${resolution}.ts`).catch(
      ({ stdout, message }) => stdout || message,
    );
    t.is(errors, '');
  });
}

test.serial('the job runs on Bun', async (t) => {
  const bun = tool(`@oven/bun-${platform}-${arch.replace('arm64', 'aarch64')}/bin/bun`);
  t.deepEqual(await resultOf(project, bun, '--no-install', 'job.cjs'), RESULT);
});

test.serial('the job runs on Deno, and in WebAssembly if it lacks --allow-ffi', async (t) => {
  const deno = tool(`@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}/deno`);
  const command = [
    project,
    deno,
    'run',
    ...['read', 'write', 'env', 'sys'].map((right) => `--allow-${right}`),
  ];
  t.deepEqual(await resultOf(...command, '--allow-ffi', 'job.cjs'), RESULT);
  t.deepEqual(await resultOf(...command, 'job.cjs'), RESULT);
  writeFileSync(
    join(project, 'why.cjs'),
    "console.log(require('bilateral-compression').info().reason)",
  );
  t.regex(await run(...command, 'why.cjs'), /only when it is run with --allow-ffi/);
});
