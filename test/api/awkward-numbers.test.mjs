import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import fc from 'fast-check';
import {
  close,
  clusters,
  mapCells,
  multiply,
  normalRows,
  range,
  rowsOf,
  sum,
} from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

const { points, labels, targets } = clusters(1, 120, 5);
const tinyNeural = { type: 'neural', epochs: 5 };

test('equal rows and a constant target decode to exactly those values', async (t) => {
  for (const autoencoder of ['linear', 'none', tinyNeural]) {
    const small = await compress(
      { points: Array(30).fill([0.1, -7e9, 0]), targets: Array(30).fill(0.3) },
      { size: 4, autoencoder },
    );
    t.deepEqual(
      rowsOf(await small.decode(undefined, { dtype: 'float64' })),
      Array(4).fill([0.1, -7e9, 0]),
    );
    t.deepEqual([...small.targets.data], Array(4).fill(0.3));
  }
});

test('a constant column decodes to its value beside others that vary', async (t) => {
  for (const scaling of ['standard', 'shared', 'none']) {
    const small = await compress(
      points.map((row) => [...row, 1e-9]),
      { size: 4, scaling },
    );
    t.deepEqual(
      rowsOf(await small.decode(undefined, { dtype: 'float64' })).map((row) => row[5]),
      Array(4).fill(1e-9),
    );
  }
});

test('values near 500,000 compress as well as they do about 0', async (t) => {
  const scoreAt = async (shift) => {
    const data = mapCells(points, (x) => 20 * x + shift);
    const small = await compress(data, { size: 3, autoencoder: 'none', scaling: 'none' });
    return (await small.evaluate(data)).emmd;
  };
  close(t, await scoreAt(5e5), await scoreAt(0), 1e-3);
});

test('rows of almost no weight, however many and far, leave the others their detail', async (t) => {
  const data = {
    points: range(200).map((i) => [i < 170 ? 1e8 + i : (i - 170) / 30]),
    weights: range(200).map((i) => (i < 170 ? 1e-12 : 1)),
  };
  const small = await compress(data, { size: 8, autoencoder: 'none', scaling: 'none' });
  t.is(new Set(small.points.data).size, 8);
});

test('columns in units of 1e-9 beside 1e9 give the result of plain units', async (t) => {
  const odd = await compress(
    mapCells(points, (x, j) => x * [1e-9, 1e9, 1, 1e-60, 1e60][j]),
    { size: 6 },
  );
  t.is(odd.settings.scaling, 'standard');
  close(t, odd.points, (await compress(points, { size: 6, scaling: 'standard' })).points, 1e-3);
});

test('unscaled values beyond float32 are refused, with the remedy', async (t) => {
  await refuses(
    t,
    compress(
      mapCells(points, (x) => x * 1e30),
      { scaling: 'none' },
    ),
    'DATA',
    /use scaling: 'shared'/,
  );
  await refuses(
    t,
    compress(mapCells(points, (x) => x * 1e200)),
    'OVERFLOW',
    /column 0 has values too large/,
  );
});

test('data of rank below p is reconstructed', async (t) => {
  const line = multiply(normalRows(2, 50, 1), normalRows(3, 1, 40));
  const small = await compress(line, { size: 5, dimensions: 10 });
  close(t, await small.decode(await small.encode(line)), line, 2e-3);
});

test('any small shape works with any options, and gives finite results', async (t) => {
  const cases = fc.record({
    seed: fc.nat(1000),
    rows: fc.constantFrom(1, 2, 3, 7, 20, 70),
    columns: fc.constantFrom(1, 2, 5, 40),
    responses: fc.constantFrom('labels', 'targets', undefined),
    partly: fc.boolean(),
    weighted: fc.boolean(),
    options: fc.record({
      autoencoder: fc.constantFrom(
        'none',
        tinyNeural,
        { type: 'linear', epochs: 5 },
        { type: 'linear', init: 'random', epochs: 5 },
      ),
      method: fc.constantFrom(
        'random',
        'herding',
        ...['lbfgs', 'adam', 'rows'].map((type) => ({ type, steps: 12 })),
      ),
      latentKernel: fc.constantFrom(undefined, 'imq', 'quadratic', 'pullback'),
      scaling: fc.constantFrom('auto', 'robust', 'shared', 'none'),
      dimensions: fc.constantFrom(undefined, 'auto'),
      preset: fc.constantFrom(undefined, 'paper'),
    }),
  });
  const holds = fc.asyncProperty(
    cases,
    async ({ seed, rows, columns, responses, partly, weighted, options }) => {
      const data = { points: normalRows(seed, rows, columns) };
      if (responses) data[responses] = range(rows).map((i) => (partly && i % 2 ? null : i % 3));
      if (weighted) data.weights = range(rows).map((i) => 1 + i * i);
      const small = await compress(data, options);
      const { random, randomRows, ...scores } = await small.evaluate(data);
      const prediction = responses && (await (await fitPredictor(small)).predict(data.points));
      const matrices = [
        small.points,
        await small.decode(),
        prediction?.probabilities,
        prediction?.mean,
        prediction?.variance,
      ];
      const numbers = [
        ...matrices.flatMap((matrix) => [...(matrix?.data ?? [])]),
        ...[scores, random, randomRows].flatMap(Object.values),
      ];
      return numbers.every(Number.isFinite) && Math.abs(sum(small.weights) - 1) < 1e-9;
    },
  );
  await t.notThrowsAsync(fc.assert(holds, { seed: 1, numRuns: 150 }));
});

test('every class is kept with its own value, however odd or rare', async (t) => {
  const odd = ['__proto__', 'constructor', 1, '1', true, 'true', '', 0];
  const small = await compress(
    { points, labels: labels.map((label, i) => odd[i] ?? label) },
    { size: 11 },
  );
  t.deepEqual(small.labels, [
    true,
    0,
    1,
    '',
    '1',
    '__proto__',
    'ash',
    'birch',
    'cedar',
    'constructor',
    'true',
  ]);
});

test('a thousand classes raise the default size', async (t) => {
  const small = await compress(
    { points: normalRows(4, 2500, 3), labels: range(2500).map((i) => i % 1000) },
    { autoencoder: 'none' },
  );
  t.deepEqual(small.labels, range(1000));
});

test('rows of weight 0 do not count at all', async (t) => {
  const padded = {
    points: [Array(5).fill(1e12), ...points],
    labels: ['ghost', ...labels],
    weights: [0, ...Array(120).fill(7)],
  };
  t.deepEqual(await compress(padded, { size: 6 }), await compress({ points, labels }, { size: 6 }));
});

test('a learning rate that diverges is named', async (t) => {
  for (const learningRate of [1e4, 1e38]) {
    await refuses(
      t,
      compress({ points, targets }, { size: 6, method: { type: 'adam', steps: 50, learningRate } }),
      'DIVERGED',
      /method.learningRate/,
    );
    await refuses(
      t,
      compress(points, { autoencoder: { ...tinyNeural, learningRate } }),
      'DIVERGED',
      /autoencoder.learningRate/,
    );
  }
  await refuses(
    t,
    compress(points, { autoencoder: { type: 'linear', learningRate: 1e300 } }),
    'DIVERGED',
    /autoencoder.learningRate/,
  );
});
