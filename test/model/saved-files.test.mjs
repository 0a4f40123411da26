import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { mkdir, open, readdir, readFile, readlink, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import test from 'ava';
import { load, loadPredictor } from 'bilateral-compression';
import { Random } from '../../dist/math/random.js';
import { scratchFolder } from '../support/child.mjs';
import { models } from '../support/models.mjs';
import { close } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { withLinks } from '../support/system.mjs';

const small = await models.labelled.make();
const bytes = Buffer.from(await small.toBytes());

function split(file) {
  const end = 8 + Number(file.readBigUInt64LE());
  return { header: JSON.parse(file.toString('utf8', 8, end)), body: file.subarray(end) };
}

/** A file with a right checksum, by the recipe in docs/format.md. */
function seal(header, body) {
  const build = (checksum) => {
    const json = Buffer.from(
      JSON.stringify({ ...header, __metadata__: { ...header.__metadata__, checksum } }),
    );
    return Buffer.concat([
      new Uint8Array(BigUint64Array.of(BigInt(json.length)).buffer),
      json,
      body,
    ]);
  };
  return build(
    createHash('sha256')
      .update(build('0'.repeat(64)))
      .digest('hex'),
  );
}

function closeDeep(t, actual, expected) {
  if (typeof expected === 'number')
    return close(t, actual, expected, 1e-3, Math.max(Math.abs(expected), 0.1));
  if (typeof expected !== 'object') return t.is(actual, expected);
  for (const key of Object.keys(expected)) closeDeep(t, actual[key], expected[key]);
}

for (const [name, model] of Object.entries(models)) {
  test(`a saved ${name} model comes back whole, from a path or from bytes`, async (t) => {
    const path = join(await scratchFolder(t), 'model.bdc');
    const made = await model.make();
    await made.save(path);
    const padded = Buffer.concat([Buffer.alloc(3), await made.toBytes()]);
    for (const source of [path, padded.subarray(3)]) {
      const loaded = await model.load(source);
      t.deepEqual(await model.describe(loaded), await model.describe(made));
      t.deepEqual(Buffer.from(await loaded.toBytes()), await readFile(path));
    }
  });

  test(`no change to a ${name} file's bytes goes unnoticed`, async (t) => {
    const file = Buffer.from(await (await model.make()).toBytes({ bits: model.bits }));
    const random = new Random(1, name);
    for (let i = 0; i < 300; i++) {
      const damaged = Buffer.from(file);
      damaged[random.below(file.length)] ^= 1 + random.below(255);
      t.regex((await t.throwsAsync(model.load(damaged))).code, /^ERR_BDC_FILE_/);
      await refuses(
        t,
        model.load(file.subarray(0, random.below(file.length))),
        'FILE_TRUNCATED',
        /cut short/,
      );
    }
  });

  test(`a ${name} file with wrong contents and a right checksum is refused, or else works`, async (t) => {
    const file = Buffer.from(await (await model.make()).toBytes({ bits: model.bits }));
    const random = new Random(2, name);
    const junk = [
      null,
      -1,
      0,
      1,
      2,
      2 ** 40,
      0.5,
      'none',
      'neural',
      [],
      [2 ** 31, 0],
      {},
      undefined,
    ];
    const pick = (list) => list[random.below(list.length)];
    for (let i = 0; i < 200; i++) {
      const { header, body } = split(file);
      const values = JSON.parse(header.__metadata__.values);
      let [parent, key] = [{ header, values }, pick(['header', 'values'])];
      for (
        let depth = 1 + random.below(3);
        depth > 0 && Object.keys(parent[key]).length > 0 && typeof parent[key] === 'object';
        depth--
      ) {
        [parent, key] = [
          parent[key],
          pick(Object.keys(parent[key]).filter((own) => own !== '__metadata__')),
        ];
      }
      parent[key] = pick(junk);
      header.__metadata__.values = JSON.stringify(values);
      const outcome = await model
        .load(seal(header, body))
        .then(model.describe)
        .then(
          () => 'works',
          (error) => error.code,
        );
      t.regex(outcome, /^(works|ERR_BDC_(FILE_\w+|DATA))$/);
    }
  });
}

for (const version of [1, 2, 3]) {
  const fixture = (file) => new URL(`../fixtures/format-${version}/${file}`, import.meta.url);
  const saved = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'));
  for (const [name, expected] of Object.entries(saved)) {
    test(`a ${name} model of format version ${version} opens as it did`, async (t) => {
      const model = models[name];
      closeDeep(t, await model.describe(await model.load(fixture(`${name}.bdc`))), expected);
    });
  }
}

test('the file is safetensors, with aligned little-endian matrices', async (t) => {
  const { header, body } = split(bytes);
  t.is(body.byteOffset % 8, bytes.byteOffset % 8);
  t.like(header, {
    __metadata__: { format: 'bilateral-compression', version: '3', kind: 'compression' },
    points: { dtype: 'F32', shape: [6, 2] },
  });
  t.is(body.readFloatLE(header.points.data_offsets[0]), small.points.data[0]);
  t.deepEqual(await load(seal(header, body)), small);
});

test('an error says whether a file is altered, newer, of another kind or not ours', async (t) => {
  const { header, body } = split(bytes);
  await refuses(t, load(Buffer.from(bytes).fill(7, bytes.length - 1)), 'FILE_CORRUPT', /checksum/);
  await refuses(t, load(Buffer.concat([bytes, Buffer.alloc(1)])), 'FILE_CORRUPT', /past its last/);
  await refuses(
    t,
    load(seal({ __metadata__: { ...header.__metadata__, version: '4' } }, body)),
    'FILE_VERSION',
    /version 4, from a newer release/,
  );
  await refuses(t, loadPredictor(bytes), 'FILE_KIND', /compression; open it with load$/);
  await refuses(t, load(Buffer.from('height,girth\n1,2\n')), 'FILE_KIND', /not saved by/);
  await refuses(t, load(await scratchFolder(t)), 'FILE_KIND', /not a regular file/);
  await refuses(t, load(7), 'ARGUMENT', /path or bytes/, TypeError);
  await t.throwsAsync(load('no-such.bdc'), { code: 'ENOENT' });
});

test('saving replaces a file that a reader has open, and that others are saving to', async (t) => {
  const path = join(await scratchFolder(t), 'set.bdc');
  await writeFile(path, 'old');
  const reader = await open(path);
  const saved = Promise.all([small.save(path), small.save(path)]);
  await setTimeout(200);
  t.is(await reader.readFile('utf8'), 'old');
  await reader.close();
  await saved;
  t.deepEqual(await readFile(path), bytes);
});

withLinks(
  'saving replaces a file through its link, and a failure leaves nothing behind',
  async (t) => {
    const folder = await scratchFolder(t);
    await writeFile(join(folder, 'old.bdc'), 'old');
    await symlink('old.bdc', join(folder, 'link.bdc'));
    await mkdir(join(folder, 'taken'));
    await small.save(join(folder, 'link.bdc'));
    await refuses(t, small.save(join(folder, 'taken')), 'ARGUMENT', /regular file/);
    await t.throwsAsync(small.save(join(folder, 'missing', 'a.bdc')), {
      code: 'ENOENT',
      message: /a\.bdc/,
    });
    t.deepEqual(await readFile(join(folder, 'old.bdc')), bytes);
    t.is(await readlink(join(folder, 'link.bdc')), 'old.bdc');
    t.deepEqual((await readdir(folder)).sort(), ['link.bdc', 'old.bdc', 'taken']);
  },
);
