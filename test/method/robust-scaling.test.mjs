import test from 'ava';
import { compress, fitAutoencoder } from 'bilateral-compression';
import fc from 'fast-check';
import { close, mean, normalRows, range, rowsOf, transpose } from '../support/numbers.mjs';
import { errorAfter } from '../support/tables.mjs';

const scalerOf = (data, scaling) => fitAutoencoder(data, { autoencoder: 'none', scaling });
const deviationOf = (values) => Math.sqrt(mean(values.map((x) => x * x)) - mean(values) ** 2);
const plain = normalRows(1, 1000, 3);
const coded = plain.map(([a, b, c], i) => [a, i % 100 === 0 ? -9999 : b, c]);

test('amounts that span many orders of magnitude keep their resolution', async (t) => {
  const make = ({ normal, normals }) => {
    const z = normals(3);
    return [z.map((x) => Math.exp(3 * x)), z[0] - z[1] + 0.1 * normal()];
  };
  t.true((await errorAfter(make, { dimensions: 3 })) < 0.05);
  t.true((await errorAfter(make, { dimensions: 3, scaling: 'standard' })) > 0.2);
});

test('a code for "missing" leaves the other rows their spread, and a note names its column', async (t) => {
  const small = await compress(
    { points: coded, columns: ['a', 'b', 'c'] },
    { autoencoder: 'none', size: 20 },
  );
  t.is(small.settings.scaling, 'robust');
  t.true(deviationOf(transpose(rowsOf(await small.encode(plain)))[1]) > 0.3);
  t.regex(small.notes.join(), /-9999 in column .b./);
});

test('standard scaling keeps its meaning beside a code, and a note gives the remedy', async (t) => {
  const fitted = await scalerOf(coded, 'standard');
  close(t, transpose(rowsOf(await fitted.encode(coded))).map(deviationOf), [1, 1, 1]);
  t.regex(fitted.notes.join(), /-9999 in column 1 .*use scaling: 'robust'/);
});

test('a column that differs only by rounding is constant, but timestamps a second apart are not', async (t) => {
  const points = plain.map(([a], i) => [a, i % 2 ? 0.3 : 0.1 + 0.2, 1.7e12 + 1000 * (i % 2)]);
  const fitted = await scalerOf(points);
  const [[, rounded, early], [, , late]] = rowsOf(
    await fitted.encode([
      [0, 0.31, 1.7e12],
      [0, 0.3, 1.7e12 + 1000],
    ]),
  );
  t.true(Math.abs(rounded) < 1);
  close(t, [early, late], [-1, 1]);
  t.regex(fitted.notes.join(), /column 1 .* differ only by rounding/);
});

test('ordinary columns, flags and small counts are standardised, with no note', async (t) => {
  const points = plain.map(([a, b], i) => [a, Math.exp(b / 2), Number(i % 50 === 0), i % 3]);
  t.like(await scalerOf(points), { settings: { scaling: 'standard' }, notes: [] });
});

test('robust scaling keeps the order of values and is undone by decode, within the data and beyond it', async (t) => {
  const shapes = [
    (x) => Math.exp(3 * x),
    (x) => -Math.exp(2 * x),
    (x) => x ** 7,
    (x) => (x > 1.8 ? Math.exp(5 + x) : 0),
    (x) => (x > 2.3 ? 99_999 : x),
  ];
  const cases = [fc.nat(1000), fc.constantFrom(...shapes), fc.constantFrom(1e-9, 1, 1e9)];
  const holds = fc.asyncProperty(...cases, async (seed, shape, unit) => {
    const values = normalRows(seed, 400, 1)
      .map(([x]) => unit * shape(x))
      .sort((a, b) => a - b);
    const fitted = await scalerOf(
      values.map((x) => [x]),
      'robust',
    );
    const span = values.at(-1) - values[0];
    const probes = [values[0] - 10 * span, ...values, values.at(-1) + 10 * span];
    const encoded = await fitted.encode(probes.map((x) => [x]));
    const { data } = await fitted.decode(encoded, { dtype: 'float64' });
    return range(probes.length).every(
      (i) =>
        !(encoded.data[i] < encoded.data[i - 1]) &&
        Math.abs(data[i] - probes[i]) <= 1e-5 * Math.abs(probes[i]) + 1e-6 * span,
    );
  });
  await t.notThrowsAsync(fc.assert(holds, { seed: 1, numRuns: 40 }));
});

test('several codes in a column, and a code that fills most of one, are found too', async (t) => {
  for (const [codes, every] of [
    [[-9999, -8888], 20],
    [[997, 998, 999], 20],
    [[-999, 999], 20],
    [[-9999], 1.5],
  ]) {
    const points = plain.map(([a], i) => [
      i % every < 1 ? codes[Math.floor(i / 20) % codes.length] : a,
    ]);
    const fitted = await scalerOf(points);
    t.regex(fitted.notes.join(), /lies far from all the others in its column/);
    t.true(deviationOf((await fitted.encode(plain.map(([a]) => [a]))).data) > 0.05);
  }
});

test('a code among the targets gets a note', async (t) => {
  const { notes } = await scalerOf({ points: plain, targets: transpose(coded)[1] });
  t.regex(notes.join(), /the target -9999 lies far from all the others/);
});
