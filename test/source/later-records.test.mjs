import test from 'ava';
import { compress, load, merge } from 'bilateral-compression';
import { close, sum } from '../support/numbers.mjs';
import { recordsOf } from '../support/tables.mjs';

const DAY = 86_400_000;

// Each month's dates, amounts and prices lie beyond those of the months before.
const monthOf = (month, towns = ['Ayr', 'Bath']) => ({
  records: recordsOf(month, 400, ({ below, uniform }) => {
    const amount = 10 * month + 9 * uniform();
    const day = new Date(Date.UTC(2026, 0, 1) + DAY * (30 * month + below(30)));
    return { day, amount, town: towns[below(towns.length)], price: 2 * amount + uniform() };
  }),
  target: 'price',
});
const [first, second] = [monthOf(0), monthOf(1)];
const options = { size: 30, autoencoder: 'none' };
const old = await compress(first, options);
const later = await compress(second, { size: 30, autoencoder: old.autoencoder });

test('records of later rows have their own ranges, and a file keeps those', async (t) => {
  const both = [...first.records, ...second.records];
  const updated = await old.update(second);
  for (const [small, rows] of [
    [later, second.records],
    [updated, both],
    [await merge([old, later]), both],
    [await load(await updated.toBytes()), both],
  ]) {
    const records = await small.toRecords();
    for (const name of ['day', 'amount', 'price']) {
      const values = both.map((row) => Number(row[name]));
      const [least, most] = [Math.min(...values), Math.max(...values)];
      const placeOf = (row) => (Number(row[name]) - least) / (most - least);
      const found = sum(records.map((record, i) => small.weights[i] * placeOf(record)));
      close(t, 1 + found, 1 + sum(rows.map(placeOf)) / rows.length, 0.04);
      t.true(records.every((record) => Math.abs(placeOf(record) - 0.5) < 0.5 + 1e-6));
    }
    t.true(records.every(({ day }) => day % DAY === 0));
  }
});

test('a note tells of a category that came later', async (t) => {
  const wider = monthOf(0, ['Ayr', 'Cork']);
  const asked = { size: 30, autoencoder: old.autoencoder };
  for (const small of [
    await old.update(wider),
    await compress(wider, asked),
    await compress(() => [wider, wider], asked),
  ])
    t.is(small.notes.filter((note) => /^'town' has values .* such as 'Cork'/.test(note)).length, 1);
  t.deepEqual((await old.update(second)).notes, old.autoencoder.notes);
});

test('a note names the columns in which later rows are beyond the autoencoder', async (t) => {
  const rowsOf = (seed, year, shift) =>
    recordsOf(seed, 400, ({ normal }) => {
      const x = normal();
      return { year, a: x + shift, b: x + normal() / 100, c: x + normal() / 100, d: normal() };
    });
  const small = await compress(rowsOf(1, 2025, 0), { size: 20, dimensions: 2 });
  const asked = { size: 20, autoencoder: small.autoencoder };
  for (const add of [(rows) => small.update(rows), (rows) => compress(rows, asked)]) {
    const notesOn = async (...how) => (await add(rowsOf(2, ...how))).notes.join();
    t.notRegex(await notesOn(2025, 0), /have moved/);
    t.regex(await notesOn(2026, 0), /have moved.* their 'year';/);
    t.regex(await notesOn(2025, 2), /have moved.* their 'a'/);
  }
});

test('a note names the whole numbers that later rows give fractions, which a gap is not', async (t) => {
  const rowsOf = (seed, part) => ({
    records: recordsOf(seed, 300, ({ below, normal }) => ({
      x: normal(),
      seats: below(5) === 0 ? null : below(7),
      discount: below(3) * part,
      cost: below(9) * part,
    })),
    target: 'cost',
  });
  const small = await compress(rowsOf(1, 1), { size: 20, autoencoder: 'none' });
  const asked = { size: 20, autoencoder: small.autoencoder };
  for (const add of [
    (rows) => small.update(rows),
    (rows) => compress(rows, asked),
    (rows) => compress(() => [rows, rows], asked),
  ]) {
    t.notRegex((await add(rowsOf(2, 1))).notes.join(), /fractions/);
    t.regex((await add(rowsOf(2, 0.25))).notes.join(), /fractions in 'discount'(,| and) 'cost',/);
  }
});

test('ordinary rows with long tails are not said to have moved', async (t) => {
  const rowsOf = (seed, count) =>
    recordsOf(seed, count, ({ normals }) => normals(12).map((x) => Math.exp(2 * x)));
  const small = await compress(rowsOf(0, 1000), { size: 10 });
  for (let seed = 1; seed <= 24; seed++)
    t.notRegex((await small.update(rowsOf(seed, 2 * seed))).notes.join(), /have moved/);
});

test('a note says if new rows leave the latent space, though their means stay', async (t) => {
  const rowsOf = (seed, sign) =>
    recordsOf(seed, 1000, ({ normal }) => {
      const [x, y] = [normal(), normal()];
      return [x, sign * x + normal() / 50, y, y + normal() / 50];
    });
  const small = await compress(rowsOf(1, 1), { size: 50, dimensions: 2 });
  t.regex((await small.update(rowsOf(2, -1))).notes.join(), /too narrow for the new rows/);
  for (const count of [3, 30, 1000])
    t.notRegex((await small.update(rowsOf(count, 1).slice(0, count))).notes.join(), /new rows/);
});
