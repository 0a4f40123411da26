import test from 'ava';
import {
  compress,
  gram,
  gramBatch,
  intrinsicDimension,
  medianHeuristic,
  mmd,
  mmdGradient,
} from 'bilateral-compression';
import {
  close,
  clusters,
  mapCells,
  multiply,
  normalRows,
  range,
  rowsOf,
} from '../support/numbers.mjs';
import { meanKernel, plainGram, plainMedian, plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';

const kernel = { type: 'gaussian', lengthscale: 2 };
const [a, b] = [normalRows(1, 50, 6), normalRows(2, 31, 6, 1.5)];
const moved = (rows, factor, shift = 0) => mapCells(rows, (x) => x * factor + shift);

test('gramBatch gives what gram gives for each pair, whatever their shapes and places', async (t) => {
  const pairs = [
    [a, b],
    [normalRows(3, 1, 2), normalRows(4, 70, 2)],
    [moved(b, 1, 5e8), moved(a, 1, 5e8)],
  ];
  const results = await gramBatch(pairs, { kernel });
  for (const [i, [x, z]] of pairs.entries()) {
    t.deepEqual(results[i], await gram(x, z, { kernel }));
    close(t, results[i], plainGram(kernel, x, z));
  }
  t.deepEqual(await gramBatch([], { kernel }), []);
});

test('float32 pairs give the same bits as float64 ones', async (t) => {
  const pairs = [[a, b], [b, a].map((rows) => mapCells(rows, (x) => Math.fround(x + 5e5)))];
  const narrowed = pairs.map((pair) =>
    pair.map((rows) => ({ data: new Float32Array(rows.flat()), shape: [rows.length, 6] })),
  );
  t.deepEqual(await gramBatch(narrowed, { kernel }), await gramBatch(pairs, { kernel }));
  narrowed[1][0].data[13] = NaN;
  await refuses(t, gramBatch(narrowed, { kernel }), 'DATA', /pairs\[1\]\[0\] row 2, column 1/);
});

test('a Gram matrix of many bands is whole', async (t) => {
  const [x, z] = [normalRows(5, 1500, 2), normalRows(6, 1100, 2)];
  const { data } = await gram(x, z, { kernel });
  for (const row of [0, 953, 954, 1499])
    close(t, data.subarray(row * 1100, (row + 1) * 1100), plainGram(kernel, [x[row]], z));
});

test('gram needs a lengthscale', async (t) => {
  await refuses(
    t,
    gram(a, b, { kernel: 'gaussian' }),
    'ARGUMENT',
    /needs a lengthscale/,
    TypeError,
  );
  await refuses(t, gram(a, b), 'ARGUMENT', /needs a lengthscale/, TypeError);
});

test('mmd pools both samples for its lengthscale, and mmdGradient uses the data alone', async (t) => {
  const gaussian = (rows) => ({ kernel: { type: 'gaussian', lengthscale: plainMedian(rows) } });
  close(t, await mmd(a, b), plainMmd(gaussian([...a, ...b]), { points: a }, { points: b }));
  close(t, (await mmdGradient(a, b)).gradient, (await mmdGradient(a, b, gaussian(a))).gradient);
});

test("with labels and weights, mmdGradient is the loss's slope, in the caller's order of rows", async (t) => {
  const data = { points: a, labels: range(50).map((i) => i % 3) };
  const at = {
    points: b.slice(0, 6),
    labels: [2, 0, 'other', 1, 0, 2],
    weights: [1, 2, 3, 0, 1, 1],
  };
  const loss = (points) =>
    meanKernel({ kernel }, { ...at, points }, { ...at, points }) -
    2 * meanKernel({ kernel }, data, { ...at, points });
  const nudged = (i, j, h) => loss(at.points.with(i, at.points[i].with(j, at.points[i][j] + h)));
  const result = await mmdGradient(data, at, { kernel });
  close(t, result.loss, loss(at.points));
  close(
    t,
    result.gradient,
    mapCells(at.points, (_, j, i) => (nudged(i, j, 1e-5) - nudged(i, j, -1e-5)) / 2e-5),
  );
  close(t, await mmd(data, at, { kernel }), plainMmd({ kernel }, data, at));
});

test('a response kernel sees labels as one-hot rows', async (t) => {
  const joint = { kernel, responseKernel: { type: 'imq', lengthscale: 0.7 } };
  const labelled = (points) => ({ points, labels: points.map((row) => row[0] > 0) });
  const oneHot = (points) => ({
    points,
    targets: points.map((row) => (row[0] > 0 ? [1, 0] : [0, 1])),
  });
  close(t, await mmd(labelled(a), labelled(b), joint), plainMmd(joint, oneHot(a), oneHot(b)));
});

test('a sample and a shuffled copy of it are at an MMD near 0', async (t) => {
  for (const seed of range(8)) {
    const { points } = clusters(seed, 301, 1 + 9 * seed);
    const distance = await mmd(
      points,
      points.map((_, i) => points[(i * 37) % 301]),
    );
    t.true(distance >= 0 && distance < 2e-4);
  }
  t.is(await mmd(Array(70).fill([3, 4]), Array(9).fill([3, 4])), 0);
});

test('the median heuristic skips zero distances', async (t) => {
  close(t, await medianHeuristic(range(250).map((i) => [Number(i < 50)])), Math.SQRT1_2);
  const mostlyEqual = [...Array(300).fill(normalRows(7, 1, 100)[0]), ...normalRows(8, 5, 100)];
  close(t, await medianHeuristic(mostlyEqual), plainMedian(mostlyEqual));
  t.is(
    await medianHeuristic([
      [5, 5],
      [5, 5],
    ]),
    1,
  );
});

test('kernels are the same far from the origin, and in any unit', async (t) => {
  for (const [factor, shift] of [
    [100, 5e5],
    [1, 1e9],
    [1e-30, 0],
    [1e30, 0],
  ]) {
    const [x, z] = [moved(a, factor, shift), moved(b, factor, shift)];
    const scaled = { kernel: { ...kernel, lengthscale: 2 * factor } };
    close(t, await gram(x, z, scaled), plainGram(kernel, a, b));
    close(t, await mmd(x, z, scaled), await mmd(a, b, { kernel }));
    close(t, (await medianHeuristic(x)) / factor, plainMedian(a));
    close(
      t,
      moved(rowsOf((await mmdGradient(x, z, scaled)).gradient), factor),
      (await mmdGradient(a, b, { kernel })).gradient,
    );
  }
});

test('one wild value, in any row, leaves the other rows their detail', async (t) => {
  const [a, b] = [normalRows(1, 50, 2), normalRows(2, 40, 2, 1.5)];
  const kernel = { type: 'gaussian', lengthscale: 1 };
  const identity = { autoencoder: 'none', scaling: 'none', size: 5 };
  for (const [row, wild] of [
    [0, 999_999_999],
    [25, -1e10],
    [49, 1e12],
  ]) {
    const points = a.with(row, [wild, wild]);
    close(t, await mmd(points, b, { kernel }), plainMmd({ kernel }, { points }, { points: b }));
    close(t, await medianHeuristic(points), plainMedian(points));
    close(t, (await compress(points, identity)).settings.kernel.lengthscale, plainMedian(points));
    close(t, await intrinsicDimension(points), await intrinsicDimension(a), 0.1);
  }
});

test('given a lengthscale, so does the largest float32', async (t) => {
  const points = a.with(3, Array(6).fill(3.4e38));
  close(t, await mmd(points, b, { kernel }), plainMmd({ kernel }, { points }, { points: b }));
  const gradientOn = async (data) => (await mmdGradient(data, b, { kernel })).gradient;
  close(t, await gradientOn(points), await gradientOn(a.with(3, Array(6).fill(1e3))));
});

test('a few ordinary rows keep their distances among many vanishing ones', async (t) => {
  const points = range(300).map((i) => [i % 100 === 7 ? i / 100 : i * 1e-30]);
  const others = [[0.5], [2]];
  close(
    t,
    await mmd(points, others, { kernel }),
    plainMmd({ kernel }, { points }, { points: others }),
  );
});

test('a batch with more values than cross at once is whole', async (t) => {
  const kernel = { type: 'imq', lengthscale: 1 };
  const pairs = [500, 3, 600, 520].map((rows) => [
    normalRows(rows, rows, 2),
    normalRows(1, 510, 2),
  ]);
  const matrices = await gramBatch(pairs, { kernel });
  for (const [i, { data }] of matrices.entries()) {
    t.is(data.buffer.byteLength, data.byteLength);
    close(t, data, (await gram(...pairs[i], { kernel })).data);
  }
});

test('a kernel value too large for float32 is an error', async (t) => {
  await refuses(t, gram([[1e20]], [[1e20]], { kernel: 'quadratic' }), 'OVERFLOW', /overflowed/);
  await refuses(t, mmd([[1e20]], [[1]], { kernel: 'quadratic' }), 'OVERFLOW', /overflowed/);
});

test('data sets that cannot be compared are refused', async (t) => {
  await refuses(t, mmd(a, [[1, 2]]), 'DATA', /b must have 6 columns, like a; received 2/);
  await refuses(
    t,
    mmd({ points: a, labels: range(50) }, b),
    'DATA',
    /a has labels, but b has neither/,
  );
  await refuses(
    t,
    mmd(a, b, { responseKernel: 'imq' }),
    'ARGUMENT',
    /needs data with labels or targets/,
  );
  const partly = { points: [[1], [2]], targets: [1, null] };
  await refuses(t, mmd(partly, partly), 'DATA', /row 1.* is null/);
});

const embed = (rows) => multiply(rows, normalRows(9, rows[0].length, 30));
const sphere = (dimension) =>
  normalRows(10, 3000, dimension + 1).map((row) => row.map((x) => x / Math.hypot(...row)));

for (const dimension of [1, 2, 5]) {
  test(`intrinsicDimension finds a sphere's ${dimension}, with or without repeated rows`, async (t) => {
    const rows = embed(sphere(dimension));
    close(t, await intrinsicDimension(rows), dimension, 0.08);
    close(
      t,
      await intrinsicDimension([...rows, ...rows, ...Array(500).fill(rows[0])]),
      dimension,
      0.08,
    );
  });
}

test('intrinsicDimension is finite for the fewest rows', async (t) => {
  t.is(await intrinsicDimension(Array(20).fill([1, 2])), 0);
  t.is(
    await intrinsicDimension([
      [1, 2],
      [3, 4],
    ]),
    1,
  );
});

test('a stack gives the bits of its pairs, whatever its type, kernel and size', async (t) => {
  const stackOf = (seed, shape, Type) => ({
    data: new Type(normalRows(seed, shape[0] * shape[1], shape[2]).flat()),
    shape,
  });
  const pairOf = ({ data, shape: [, rows, d] }, i) => ({
    data: data.subarray(i * rows * d, (i + 1) * rows * d),
    shape: [rows, d],
  });
  for (const [pairs, rows, Type, kernel] of [
    [70, 33, Float32Array, { type: 'gaussian', lengthscale: 2 }],
    [9, 5, Float64Array, { type: 'imq', lengthscale: 2 }],
    [3, 4, Float32Array, 'quadratic'],
    [2, 9000, Float64Array, { type: 'laplace', lengthscale: 2 }],
  ]) {
    const [a, b] = [stackOf(1, [pairs, rows, 6], Type), stackOf(2, [pairs, 17, 6], Type)];
    const { data, shape } = await gramBatch({ a, b }, { kernel });
    t.deepEqual(shape, [pairs, rows, 17]);
    for (const i of [0, pairs - 1])
      t.deepEqual(pairOf({ data, shape }, i), await gram(pairOf(a, i), pairOf(b, i), { kernel }));
  }
});

test('a stack that is misshapen or not finite is refused by name', async (t) => {
  const kernel = { type: 'gaussian', lengthscale: 1 };
  const a = { data: new Float32Array(24), shape: [2, 4, 3] };
  for (const [b, message] of [
    [undefined, /b must be a tensor of the shape \[pairs, rows, columns\]/],
    [{ ...a, shape: [4, 2, 3] }, /b must have 2 matrices, like a; received 4/],
    [{ ...a, shape: [2, 3, 4] }, /b .*must have 3 columns, like a/],
    [
      { ...a, data: a.data.with(22, Infinity) },
      /b \(its matrices end to end\) row 7, column 1 must be a finite number/,
    ],
  ])
    await t.throwsAsync(gramBatch({ a, b }, { kernel }), { message });
});
