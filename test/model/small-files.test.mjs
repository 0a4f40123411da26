import test from 'ava';
import { compress, fitMonitor, fitPredictor, load, loadPredictor } from 'bilateral-compression';
import fc from 'fast-check';
import { fromCodes, toCodes } from '../../dist/data/rounding.js';
import { close, mean, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';
import { accuracyOn, recordsOf } from '../support/tables.mjs';

const make = ({ normals, below }) => {
  const y = below(3);
  return { v: normals(200).map((x, j) => x + (j % 3 === y ? 0.4 : 0)), fixed: 0.1, y };
};
const [data, fresh] = [{ records: recordsOf(1, 600, make), label: 'y' }, recordsOf(2, 500, make)];

test('a predictor takes about a byte a number at 8 bits, and predicts as well', async (t) => {
  const predictor = await fitPredictor(data);
  const { size, dimensions } = predictor.settings;
  const numbers = dimensions * (201 + size) + 4 * size;
  for (const bits of [8, 16]) {
    const bytes = await predictor.toBytes({ bits });
    t.true(bytes.length < (numbers * bits) / 8 + 11_000, `${bytes.length} bytes`);
    const loaded = await loadPredictor(bytes);
    close(t, await accuracyOn(loaded, fresh), await accuracyOn(predictor, fresh), 0.01, 1);
    t.deepEqual(
      [loaded.schema, loaded.columns, loaded.score],
      [predictor.schema, predictor.columns, predictor.score],
    );
    close(t, sum((await loaded.predict([{ fixed: 0.1 }])).probabilities.data), 1, 1e-12);
  }
});

test('a rounded set is as near its data, and keeps a constant column exactly', async (t) => {
  const small = await compress(data, { size: 40, dimensions: 12 });
  const bytes = await small.toBytes({ bits: 8 });
  t.true(bytes.length < 0.45 * (await small.toBytes()).length);
  const loaded = await load(bytes);
  close(t, (await loaded.evaluate(data)).dmmd, (await small.evaluate(data)).dmmd, 0.01);
  t.deepEqual(loaded.weights, small.weights);
  t.true((await loaded.toRecords()).every(({ fixed, v }) => fixed === 0.1 && v.length === 200));
});

test('a nearly exact model of targets stays so, from rows or from a set', async (t) => {
  const smooth = ({ normals }) =>
    (([a, b]) => ({ a, b, y: Math.sin(a) + b * b }))(normals(2).map(Math.tanh));
  const [own, rows] = [
    { records: recordsOf(1, 2000, smooth), target: 'y' },
    recordsOf(2, 300, smooth),
  ];
  const errorOf = async (predictor) => {
    const { data: guesses } = (await predictor.predict(rows)).mean;
    return mean(rows.map(({ y }, i) => (y - guesses[i]) ** 2));
  };
  for (const predictor of [await fitPredictor(own), await fitPredictor(await compress(own))])
    t.true(
      (await errorOf(await loadPredictor(await predictor.toBytes({ bits: 8 })))) <
        1.1 * (await errorOf(predictor)) + 1e-5,
    );
});

test('rounding moves a number by at most half a step of its column, and keeps the ends', (t) => {
  const column = fc.array(fc.double({ min: -1e9, max: 1e9, noNaN: true }), {
    minLength: 200,
    maxLength: 220,
  });
  const holds = (values, bits) => {
    const { codes, grid } = toCodes(
      { data: Float64Array.from(values), shape: [values.length, 1] },
      bits,
    );
    const [back, least, most] = [
      fromCodes(codes, grid).data,
      Math.min(...values),
      Math.max(...values),
    ];
    const step = (most - least) / (2 ** bits - 1);
    return values.every((x, i) =>
      x === least || x === most ? back[i] === x : Math.abs(back[i] - x) <= 0.501 * step,
    );
  };
  t.notThrows(() =>
    fc.assert(fc.property(column, fc.constantFrom(8, 16), holds), { seed: 1, numRuns: 50 }),
  );
});

test('other bits are refused, and so is rounding a monitor', async (t) => {
  const monitor = await fitMonitor(fresh.map(({ v }) => v.slice(0, 2)));
  await refuses(
    t,
    monitor.toBytes({ bits: 4 }),
    'ARGUMENT',
    /bits must be 8, 16 or 32; received 4/,
  );
  await refuses(
    t,
    monitor.toBytes({ bits: 8 }),
    'ARGUMENT',
    /monitor cannot be saved with fewer bits/,
  );
});
