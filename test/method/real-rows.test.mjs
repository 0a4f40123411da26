import test from 'ava';
import { compress } from 'bilateral-compression';
import { close, clusters, normalRows, range, rowsOf, sum } from '../support/numbers.mjs';
import { kernelValue, meanKernel, plainMmd } from '../support/plain.mjs';

const { points, labels, targets } = clusters(1, 300, 5);
const weights = range(300).map((i) => i % 3);
const sets = {
  unlabelled: { points },
  labelled: { points, labels },
  continuous: { points, targets },
  weighted: { points, targets, weights },
};

for (const [name, data] of Object.entries(sets)) {
  test(`real rows of ${name} data are distinct, keep their responses, and improve by method`, async (t) => {
    const scores = [];
    for (const method of ['random', 'herding', 'rows']) {
      const small = await compress(data, { size: 15, method });
      const pick = (list) => list && small.indices.map((row) => list[row]);
      t.is(new Set(small.indices).size, 15);
      t.deepEqual(small.points, await small.encode(pick(points)));
      t.deepEqual(small.labels, pick(data.labels));
      t.deepEqual(small.targets && [...small.targets.data], pick(data.targets));
      t.false(pick(data.weights)?.includes(0) ?? false);
      scores.push((await small.evaluate(data)).emmd);
    }
    t.true(scores[2] < scores[1] && scores[1] < scores[0], String(scores));
  });
}

const raw = { autoencoder: 'none', scaling: 'none' };

for (const kernel of [{ type: 'gaussian', lengthscale: 1 }, { type: 'quadratic' }]) {
  const data = normalRows(2, 40, 2);

  test(`herding takes the rows that a plain greedy search takes, by the ${kernel.type} kernel`, async (t) => {
    const chosen = [];
    while (chosen.length < 6) {
      const cost = (row) =>
        plainMmd({ kernel }, { points: data }, { points: [...chosen, row].map((i) => data[i]) });
      chosen.push(
        range(40)
          .filter((row) => !chosen.includes(row))
          .sort((a, b) => cost(a) - cost(b))[0],
      );
    }
    const { indices } = await compress(data, {
      ...raw,
      size: 6,
      method: 'herding',
      latentKernel: kernel,
    });
    t.deepEqual(
      indices,
      chosen.sort((a, b) => a - b),
    );
  });

  test(`no single swap improves on 'rows', by the ${kernel.type} kernel`, async (t) => {
    const set = rowsOf(
      (await compress(data, { ...raw, size: 6, method: 'rows', latentKernel: kernel })).points,
    );
    const loss = (rows) =>
      meanKernel({ kernel }, { points: rows }, { points: rows }) -
      2 * meanKernel({ kernel }, { points: data }, { points: rows });
    const others = data.filter((row) => !set.some((own) => String(own) === String(row)));
    const best = Math.min(
      ...range(6).flatMap((seat) => others.map((row) => loss(set.with(seat, row)))),
    );
    t.true(loss(set) <= best + 1e-7 * kernelValue(kernel, set[0], set[0]));
  });
}

test('among more rows than the pool holds, real rows are nearly as good as free points', async (t) => {
  const data = normalRows(3, 9000, 2);
  const score = async (method) =>
    (await (await compress(data, { ...raw, size: 20, method })).evaluate(data)).emmd;
  t.true((await score('rows')) < 1.01 * (await score('lbfgs')));
});

test('drawing every weighted row gives the data back', async (t) => {
  const small = await compress({ points, weights }, { ...raw, size: 200, method: 'random' });
  close(
    t,
    small.weights,
    weights.filter(Boolean).map((weight) => weight / sum(weights)),
    1e-6,
  );
});
