import test from 'ava';
import { compress, coreset, fitPredictor, load } from 'bilateral-compression';
import { readTable } from 'bilateral-compression/io';
import fc from 'fast-check';
import { parseClock, spellClock } from '../../dist/data/schema/cells/clocks.js';
import { fileWith } from '../io/files.mjs';
import { range } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { accuracyOn, jsonlOf, recordsOf } from '../support/tables.mjs';

const SMALL = { size: 30, dimensions: 2 };
const typesOf = ({ schema }) => Object.fromEntries(schema.map(({ name, type }) => [name, type]));

const parcels = (seed, rows) =>
  recordsOf(seed, rows, ({ normal, normals, below }) => {
    const [v, kilos] = [normals(4), Math.exp(normal())];
    return { v, parcel: { kilos, to: { zone: 'ab'[below(2)] } }, y: v[2] > 0 ? 'in' : 'out' };
  });

test('lists and nested fields are the same columns from memory as from a file, and each model takes both', async (t) => {
  const [records, fresh] = [parcels(1, 300), parcels(2, 200)];
  const file = await readTable(fileWith(jsonlOf(records), 'a.jsonl'), { label: 'y' });
  const [own, fromFile] = await Promise.all(
    [{ records, label: 'y' }, file].map((table) => compress(table, SMALL)),
  );
  t.deepEqual(
    own.schema.map(({ name, vector }) => vector ?? name),
    ['v', 'v', 'v', 'v', 'parcel.kilos', 'parcel.to.zone', 'y'],
  );
  t.deepEqual([fromFile.schema, fromFile.points], [own.schema, own.points]);
  const flat = fresh.map(({ v, parcel }) => ({
    ...Object.fromEntries(v.map((x, j) => [`v[${j}]`, x])),
    'parcel.kilos': parcel.kilos,
    'parcel.to.zone': parcel.to.zone,
  }));
  const typed = fresh.map((record) => ({ ...record, v: Float64Array.from(record.v) }));
  const expected = await own.encode(fresh);
  for (const model of [own, fromFile])
    for (const rows of [flat, typed]) t.deepEqual(await model.encode(rows), expected);

  const [[nested], [named]] = [
    await (await load(await own.toBytes())).toRecords(),
    await fromFile.toRecords(),
  ];
  t.deepEqual(
    [nested.v, nested.parcel.kilos],
    [range(4).map((j) => named[`v[${j}]`]), named['parcel.kilos']],
  );
});

test('a list that is absent is a gap, and one of another length is refused by its row', async (t) => {
  const records = parcels(1, 200).map((record, i) => (i % 4 ? record : { ...record, v: null }));
  const small = await compress({ records, label: 'y' }, { size: 40, dimensions: 8 });
  t.deepEqual(
    new Set((await small.toRecords()).map(({ v }) => v?.filter(Number.isFinite).length)),
    new Set([4, undefined]),
  );
  await refuses(t, small.encode([records[1], { v: [1, 2] }]), 'DATA', /row 1: 'v' has 2 items.* 4/);
});

for (const [name, decides] of [
  ['vector', ({ v }) => v[0] + v[1] > 0],
  ['one column', ({ x0 }) => x0 > 0],
])
  test(`a wide vector of small numbers and some columns of large ones are both heard: the ${name} decides`, async (t) => {
    const make = ({ normal }) => {
      const topics = [normal(), normal()];
      const record = {
        v: range(96).map((j) => 1e-3 * (topics[j % 2] + 0.1 * normal())),
        ...Object.fromEntries(range(4).map((j) => [`x${j}`, 1e4 * normal()])),
      };
      return { ...record, y: decides(record) };
    };
    const small = await compress(
      { records: recordsOf(1, 600, make), label: 'y' },
      { size: 60, dimensions: 6, autoencoder: { type: 'linear', supervised: false } },
    );
    t.true((await accuracyOn(await fitPredictor(small), recordsOf(2, 300, make))) > 0.88);
  });

test('clocks and units are times and durations, and come back in their own style', async (t) => {
  const two = (count) => String(count).padStart(2, '0');
  const records = recordsOf(1, 100, ({ below }) => ({
    opens: `${two(below(24))}:${two(below(60))}`,
    lap: `${two(20 + below(30))}:${two(below(60))}:${two(below(60))}`,
    wait: `${1 + below(900)}ms`,
  }));
  const small = await compress(records, SMALL);
  t.deepEqual(typesOf(small), { opens: 'time', lap: 'duration', wait: 'duration' });
  for (const { opens, lap, wait } of await small.toRecords())
    t.regex(`${opens} ${lap} ${wait}`, /^\d\d:\d\d \d\d:\d\d:\d\d \d+ms$/);
  t.deepEqual(
    await small.encode([{ opens: '5:45 pm', lap: '1d 2h', wait: '0.25 s' }]),
    await small.encode([{ opens: '17:45', lap: '26:00:00', wait: '250ms' }]),
  );
});

test('a duration is read as it is spelt, and no text gives an infinite one', (t) => {
  t.deepEqual(
    ['PT2H30M', '2h 30m', '0 days 02:30:00', '150 min'].map((text) => parseClock(text)[1]),
    Array(4).fill(9e6),
  );
  const runs = { seed: 1, numRuns: 500 };
  fc.assert(
    fc.property(
      fc.integer({ min: -1e9, max: 1e9 }),
      (amount) => Math.abs(parseClock(spellClock(amount))[1] - amount) < 1e-3,
    ),
    runs,
  );
  const text = fc.string({ unit: fc.constantFrom(...'0159:.,- PTHmsdapµ'), maxLength: 14 });
  fc.assert(
    fc.property(text, (own) => parseClock(own).every((amount) => Math.abs(amount) !== Infinity)),
    runs,
  );
});

test('codes that repeat are categories, and long ones are not merged', async (t) => {
  const records = range(120).map((i) => ({
    store_id: 100 + (i % 6),
    count: 100 + (i % 5),
    account: 2n ** 60n + BigInt(i % 4),
  }));
  const few = await coreset(records, { size: 5 });
  t.deepEqual(typesOf(few), { store_id: 'category', count: 'integer', account: 'category' });
  t.is(few.columns.filter((name) => name.startsWith('account=')).length, 4);
});

test('every column that is left out has a note, but for those that the caller named', async (t) => {
  const records = range(40).map((i) => ({
    x: Math.sin(i),
    key: `k${i}`,
    tags: ['a', 'b'].slice(i % 2),
    photo: Buffer.from([i]),
    none: null,
    secret: i % 3,
  }));
  const notes = (await compress({ records, ignore: 'secret' }, { size: 5 })).notes.join();
  for (const name of ['key', 'tags', 'photo', 'none']) t.true(notes.includes(`'${name}' (`));
  t.false(notes.includes('secret'));
});

test('a list as a label is refused, with advice', async (t) => {
  const records = range(30).map((i) => ({ x: i % 7, tags: ['a', 'b'].slice(i % 2) }));
  await refuses(t, fitPredictor({ records, label: 'tags' }), 'DATA', /lists of them are not taken/);
});

test("a field's own type overrules its object's, and lists that are text get their own note", async (t) => {
  const records = recordsOf(1, 60, ({ below, normals }) => ({
    box: { a: below(9), b: below(3) },
    v: JSON.stringify(normals(3)),
  }));
  const { schema, notes } = await compress(
    { records, types: { 'box.a': 'number', box: 'category' } },
    { size: 5 },
  );
  t.deepEqual(
    schema.map(({ type }) => type),
    ['number', 'category', 'ignored'],
  );
  t.regex(notes.join(), /'v' \(its lists are text/);
});

test('a code that has lost its leading zero is still that code', async (t) => {
  const records = recordsOf(1, 300, ({ below }) =>
    ((k) => ({ zip: `0210${k}`, y: k % 2 }))(below(6)),
  );
  const predictor = await fitPredictor({ records, label: 'y' }, { size: 10 });
  t.is(
    await accuracyOn(
      predictor,
      records.map(({ zip, y }) => ({ zip: Number(zip), y })),
    ),
    1,
  );
});

test("DuckDB's intervals are durations, however short", async (t) => {
  class Interval {
    constructor(hours) {
      Object.assign(this, { months: 0, days: 0, micros: BigInt(3.6e9 * hours) });
    }
  }
  const { schema } = await compress(
    [1, 2, 3].map((hours) => ({ took: new Interval(hours) })),
    { size: 2 },
  );
  t.is(schema[0].type, 'duration');
});

test('chunks that are single records are refused with what to pass instead', async (t) => {
  function* rows() {
    yield { a: 1 };
  }
  await t.throwsAsync(compress(rows), { message: /single record; .* pass the generator itself/ });
  await t.throwsAsync(compress({ records: rows }), { message: /is a function; call it/ });
});
