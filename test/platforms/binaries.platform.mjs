// What can be told of each prebuilt addon without running it.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import test from 'ava';
import { TARGETS } from '../../scripts/zig.mjs';
import { innerLoops } from './loops.mjs';

const ENTRIES = ['napi_register_module_v1', 'node_api_module_get_api_version_v1'];

const pathOf = (name) => `prebuilds/${name}/bdc.node`;
const llvm = (tool, name, ...flags) =>
  execFileSync(`llvm-${tool}-19`, [...flags, pathOf(name)], {
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
  });
const all = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found).sort();
const count = (loop, pattern) => loop.filter((text) => pattern.test(text)).length;

// How each system lists a binary's exports and libraries, and the libraries that it always has.
const SYSTEMS = {
  linux: {
    exports: (name) => all(llvm('nm', name, '-D', '--defined-only'), / (\w+)$/gm),
    libraries: /NEEDED +(.+)/g,
    own: /^(lib(c|m|dl|pthread)\.so|ld-linux)/,
  },
  darwin: {
    // The linker itself adds the two that are passed over.
    exports: (name) =>
      all(
        llvm('objdump', name, '--macho', '--exports-trie'),
        /^0x\w+ +_(?!_dso|__dso|_mh_)(\w+)/gm,
      ),
    libraries: /name (\S+\.dylib)/g,
    own: /^\/usr\/lib\/libSystem\.B\.dylib$/,
  },
  win32: {
    exports: (name) => all(llvm('readobj', name, '--coff-exports'), /Name: (\w+)/g),
    libraries: /DLL Name: (.+)/g,
    own: /^(KERNEL32|api-ms-win-crt-.*)\.dll$/,
  },
};

for (const name of Object.keys(TARGETS)) {
  const [platform, arch] = name.split('-');
  const system = SYSTEMS[platform];

  test(`${name} exports its entry points alone, and needs no C++ runtime`, (t) => {
    t.deepEqual(system.exports(name), ENTRIES);
    const headers = llvm('objdump', name, '-p');
    const libraries = all(headers, system.libraries);
    t.true(libraries.length > 0);
    for (const library of libraries) t.regex(library, system.own);
    for (const version of all(headers, /GLIBC_2\.(\d+)/g)) t.true(Number(version) <= 28);
  });

  if (arch === 'x64') {
    test(`${name} has AVX2 and AVX-512`, (t) => {
      const code = llvm('objdump', name, '-d', '--no-show-raw-insn');
      for (const width of ['ymm', 'zmm']) t.true(new RegExp(`vfmadd\\w+\\s.*%${width}`).test(code));
    });

    test(`${name} has AVX2 tiles of 12 fused multiply-adds that stay in the registers`, (t) => {
      const tiles = innerLoops(pathOf(name)).filter(
        (loop) => count(loop, /^vfmadd.*%ymm/) === 12 && count(loop, /^v(mul|add|sub)/) === 0,
      );
      t.true(tiles.length >= 3);
      for (const tile of tiles) t.is(count(tile, /^vmov\w+\s+%ymm\d+, [^%]/), 0);
    });
  } else {
    test(`${name} has tiles of 24 fused multiply-adds that stay in the registers`, (t) => {
      const tiles = innerLoops(pathOf(name)).filter(
        (loop) => count(loop, /^fmla/) === 24 && count(loop, /^fmul/) === 0,
      );
      // Products in float32 and float64, and squared differences.
      t.true(tiles.length >= 3);
      for (const tile of tiles) {
        t.is(count(tile, /^st|\[(sp|x29)/), 0);
        t.true(new Set(tile.join().match(/(?<=\b[vqsd])\d+\b/g)).size >= 28);
      }
    });
  }

  if (platform === 'darwin') {
    test(`${name} has room after its header for a signature's command`, (t) => {
      const HEADER_BYTES = 32;
      const end = HEADER_BYTES + readFileSync(pathOf(name)).readUInt32LE(20);
      const starts = all(llvm('objdump', name, '-p'), /^ +offset (\d+)$/gm).map(Number);
      t.true(Math.min(...starts.filter(Boolean)) - end >= 256);
    });

    test(`${name} leaves only Node-API to be looked up in the program`, (t) => {
      const looked = all(
        llvm('objdump', name, '--macho', '--bind', '--lazy-bind'),
        /flat-namespace +_(\w+)/g,
      );
      t.true(looked.length > 20);
      for (const symbol of looked) t.regex(symbol, /^(napi|node_api)_/);
    });
  }
}

// macOS on arm64 runs no code without a signature, which holds a hash of each page of the file.
test('darwin-arm64 has a signature that matches its bytes', (t) => {
  const file = readFileSync(pathOf('darwin-arm64'));
  const headers = llvm('objdump', 'darwin-arm64', '-p');
  const start = Number(/LC_CODE_SIGNATURE\s+cmdsize \d+\s+dataoff (\d+)/.exec(headers)[1]);
  const directory = file.subarray(start + file.readUInt32BE(start + 16));
  const [magic, hashes, pages, limit] = [0, 16, 28, 32].map((at) => directory.readUInt32BE(at));
  const size = 2 ** directory[39];
  t.deepEqual([magic, limit, pages], [0xfade0c02, start, Math.ceil(start / size)]);
  for (let page = 0; page < pages; page++) {
    const bytes = file.subarray(page * size, Math.min((page + 1) * size, limit));
    const stored = directory.subarray(hashes + 32 * page).subarray(0, 32);
    t.deepEqual(stored, createHash('sha256').update(bytes).digest());
  }
});
