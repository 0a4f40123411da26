import test from 'ava';
import { compress, fitAutoencoder } from 'bilateral-compression';
import { normalRows, range } from '../support/numbers.mjs';
import { relativeError, tableOf } from '../support/tables.mjs';

const ofRank = (rank, columns) =>
  normalRows(1, 1500, rank).map((row) => range(columns).map((j) => row[j % rank]));

test('the chosen width is the rank of data that has one', async (t) => {
  for (const [rank, columns] of [
    [3, 40],
    [9, 30],
    [4, 300],
  ]) {
    const options = { dimensions: 'auto', autoencoder: { epochs: 0 } };
    t.is((await fitAutoencoder(ofRank(rank, columns), options)).settings.dimensions, rank);
  }
});

test('it is never 1, unless there is one column', async (t) => {
  for (const columns of [1, 5]) {
    const { settings } = await fitAutoencoder(ofRank(1, columns), { dimensions: 'auto' });
    t.is(settings.dimensions, Math.min(columns, 2));
  }
});

test('the decoded set beats random rows where the default width loses to them, and says so', async (t) => {
  const points = normalRows(1, 3000, 9);
  const [narrow, chosen] = await Promise.all(
    [undefined, 'auto'].map((dimensions) => compress(points, { size: 100, dimensions })),
  );
  const ratioOf = async (small) => {
    const { dmmd, randomRows } = await small.evaluate(points);
    return dmmd / randomRows.dmmd;
  };
  t.true((await ratioOf(narrow)) > 1.5);
  t.regex(
    narrow.notes.join(),
    /as far from the data's rows as 100 random rows.*dimensions: 'auto'/,
  );
  t.true((await ratioOf(chosen)) < 0.7);
  t.deepEqual(chosen.notes, []);
});

test('it keeps a faint column that the target depends on', async (t) => {
  const make = ({ normal, normals }) => {
    const [u, v, w] = normals(3);
    return [[...range(60).map((j) => (j % 2 ? u : v) + 0.05 * normal()), w], w + 0.1 * normal()];
  };
  const small = await compress(tableOf(1, 1500, 'targets', make), { size: 50, dimensions: 'auto' });
  t.true(small.settings.dimensions < 8);
  t.true((await relativeError(small, tableOf(2, 500, 'targets', make))) < 0.05);
});
