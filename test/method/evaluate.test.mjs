import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import { close, clusters, mean, range, rowsOf } from '../support/numbers.mjs';
import { meanKernel, plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';

const { points, labels, targets } = clusters(1, 240, 6);
const sets = {
  unlabelled: { points },
  labelled: { points, labels },
  continuous: { points, targets: targets.map((y) => [y]) },
  weighted: { points, labels, weights: range(240).map((i) => i % 4) },
};
const autoencoders = { linear: 'linear', neural: { type: 'neural', hidden: [8], epochs: 60 } };

for (const [name, data] of Object.entries(sets)) {
  for (const [type, autoencoder] of Object.entries(autoencoders)) {
    test(`the scores of a ${type} fit of ${name} data are their definitions, and DMMD ≤ RMMD + EMMD`, async (t) => {
      const small = await compress(data, {
        size: 9,
        dimensions: 1,
        autoencoder,
        scaling: 'none',
        latentKernel: 'pullback',
      });
      const { rmmd, emmd, dmmd, random, standardErrors } = await small.evaluate(data);
      const rebuilt = { ...data, points: rowsOf(await small.decode(await small.encode(points))) };
      const decoded = {
        ...small,
        points: rowsOf(await small.decode()),
        targets: small.targets && rowsOf(small.targets),
      };
      const between = (a, b) => plainMmd(small.settings, a, b);
      close(
        t,
        [rmmd, emmd, dmmd].map((x) => x * x),
        [between(data, rebuilt), between(rebuilt, decoded), between(data, decoded)].map(
          (x) => x * x,
        ),
        1e-6,
        1,
      );
      t.true(dmmd <= rmmd + emmd);
      t.true(emmd < random.emmd);
      t.is(standardErrors, undefined);
    });
  }
}

test("the random sample's score is near its expectation", async (t) => {
  const small = await compress(points, { size: 20, autoencoder: 'none', scaling: 'none' });
  const own = meanKernel({ kernel: small.settings.latentKernel }, { points }, { points });
  const { rmmd, random } = await small.evaluate(points);
  close(t, random.emmd, Math.sqrt((((1 - own) / 20) * 220) / 239), 0.15);
  t.is(rmmd, 0);
});

for (const [type, autoencoder] of Object.entries(autoencoders)) {
  test(`above samples rows, a ${type} fit's scores are estimates within their standard errors`, async (t) => {
    const big = {
      points: clusters(2, 3000, 6).points,
      weights: range(3000).map((i) => 1 + (i % 3)),
    };
    const small = await compress(points, { size: 5, dimensions: 1, autoencoder });
    const [exact, rough] = [await small.evaluate(big), await small.evaluate(big, { samples: 600 })];
    for (const score of ['rmmd', 'emmd', 'dmmd']) {
      t.true(Math.abs(rough[score] - exact[score]) < 4 * rough.standardErrors[score], score);
      t.true(rough.standardErrors[score] < exact[score] / 4, score);
    }
    t.true(mean(Object.values(rough.standardErrors.random)) > 0);
  });
}

test('data without responses is scored by its points alone, and other responses are refused', async (t) => {
  const small = await compress(
    { points, labels },
    { size: 9, autoencoder: 'none', scaling: 'none' },
  );
  const set = { points: rowsOf(small.points), weights: small.weights };
  close(t, (await small.evaluate(points)).dmmd, plainMmd(small.settings, { points }, set), 1e-3);
  await refuses(
    t,
    small.evaluate({ points, targets }),
    'DATA',
    /compression has labels, but data has targets/,
  );
});

test('a class that the set lacks counts against it', async (t) => {
  const small = await compress(
    { points, labels },
    { size: 9, autoencoder: 'none', scaling: 'none' },
  );
  const other = { points, labels: labels.map((label) => (label === 'birch' ? 'alder' : label)) };
  close(
    t,
    (await small.evaluate(other)).dmmd,
    plainMmd(small.settings, other, { ...small, points: rowsOf(small.points) }),
    1e-4,
  );
});

test('data whose columns have moved, or whose labels have changed type, is refused', async (t) => {
  const data = {
    points: [
      [0, 5],
      [1, 9],
      [2, 6],
      [3, 8],
    ],
    labels: [0, 1, 0, 1],
    columns: ['a', 'b'],
  };
  const small = await compress(data, { size: 2 });
  const uses = [(given) => small.evaluate(given), (refineOn) => fitPredictor(small, { refineOn })];
  const share = (given) => compress(given, { autoencoder: small.autoencoder });
  for (const use of [...uses, share])
    await refuses(
      t,
      use({ ...data, columns: ['b', 'a'] }),
      'DATA',
      /'b' as column 0, where the model has 'a'/,
    );
  for (const use of uses)
    await refuses(
      t,
      use({ ...data, labels: data.labels.map(String) }),
      'DATA',
      /has '0' where the compression has 0/,
    );
  t.deepEqual(await small.evaluate({ ...data, columns: ['b', 'c'] }), await small.evaluate(data));
  await refuses(t, compress(data, { autoencoder: small }), 'ARGUMENT', /pass its \.autoencoder/);
});
