import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import { close, clusters, mean, rowsOf } from '../support/numbers.mjs';
import { meanKernel } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';
import { relativeError, tableOf } from '../support/tables.mjs';

const { points, labels, targets } = clusters(1, 420, 6);
const known = (_, i) => i % 35 === 0;
const hide = (list) => list.map((value, i) => (known(value, i) ? value : null));
const lossOf = (joint, data, set) => meanKernel(joint, set, set) - 2 * meanKernel(joint, data, set);

for (const [kind, responses] of Object.entries({ labels, targets })) {
  const data = { points, [kind]: hide(responses) };
  const labelled = {
    points: points.filter(known),
    [kind]: responses.filter(known).map((y) => (kind === 'targets' ? [y] : y)),
  };

  test(`with some ${kind} null, each stage's loss is the joint one plus the marginal one`, async (t) => {
    const small = await compress(data, {
      size: 30,
      dimensions: 1,
      scaling: 'none',
      latentKernel: 'pullback',
      autoencoder: { type: 'linear', epochs: 1, learningRate: 1e-12 },
    });
    const rebuild = async (set) => ({
      ...set,
      points: rowsOf(await small.decode(await small.encode(set.points))),
    });
    const [some, all] = [await rebuild(labelled), await rebuild({ points })];
    close(
      t,
      small.history.autoencoder[0],
      lossOf(small.settings, labelled, some) + lossOf(small.settings, { points }, all),
    );

    const marginal = { points: rowsOf(await small.decode()), weights: small.weights };
    const set = {
      ...marginal,
      labels: small.labels,
      targets: small.targets && rowsOf(small.targets),
    };
    close(
      t,
      small.history.points.at(-1),
      lossOf(small.settings, some, set) + lossOf(small.settings, all, marginal),
    );
  });

  test(`real rows come from those whose ${kind} are known`, async (t) => {
    t.true(
      (await compress(data, { size: 6, method: 'rows' })).indices.every((row) => known(null, row)),
    );
    await refuses(
      t,
      compress(data, { size: 13, method: 'herding' }),
      'ARGUMENT',
      /to 12 .*labelled rows/,
    );
  });
}

test('a dozen labels spread over a larger set that follows all the rows', async (t) => {
  const small = await compress({ points, labels: hide(labels) }, { size: 40 });
  const alone = await compress(
    { points: points.filter(known), labels: labels.filter(known) },
    { autoencoder: small.autoencoder, latentKernel: small.settings.latentKernel },
  );
  t.false(small.labels.includes(null));
  t.true((await small.evaluate(points)).emmd < (await alone.evaluate(points)).emmd / 1.5);
  const guesses = (await (await fitPredictor(small)).predict(points)).labels;
  t.true(mean(guesses.map((guess, i) => guess === labels[i])) > 0.95);
});

test('with fewer labelled rows than points, the set learns about as much as from those alone', async (t) => {
  const make = ({ normal, normals }) => {
    const x = normals(4);
    return [x, x[0] + Math.sin(2 * x[1]) + 0.1 * normal()];
  };
  const [all, held] = [tableOf(1, 2000, 'targets', make), tableOf(2, 500, 'targets', make)];
  const options = { autoencoder: 'none' };
  const small = await compress(
    { ...all, targets: all.targets.map((y, i) => (i < 70 ? y : null)) },
    options,
  );
  const alone = await compress(
    { points: all.points.slice(0, 70), targets: all.targets.slice(0, 70) },
    options,
  );
  t.true(small.targets.data.every((y) => Math.abs(y) < 6));
  t.true((await relativeError(small, held)) < 1.4 * (await relativeError(alone, held)));
});
