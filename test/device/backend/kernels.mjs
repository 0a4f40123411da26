import fc from 'fast-check';
import { expectClose, onDevice, property, sizes } from '../../support/device.mjs';
import { close, dot, mapCells, normalRows, range } from '../../support/numbers.mjs';
import { kernelGradient, kernelValue, plainGram } from '../../support/plain.mjs';

const kernels = fc.constantFrom(
  { type: 'gaussian' },
  { type: 'gaussian', scales: [1, 0.5, 0.25, 0.125] },
  { type: 'gaussian', scales: [1, 0.5] },
  { type: 'gaussian', scales: [0.5, 2, 1] },
  { type: 'gaussian', scales: [0.7, 2, 1] },
  { type: 'imq' },
  { type: 'imq', scales: [1, 0.3] },
  { type: 'laplace' },
  { type: 'matern32', scales: [1, 0.4] },
  { type: 'matern52' },
  { type: 'energy' },
  { type: 'quadratic' },
);

const fitted = (kernel, width) => ({
  ...kernel,
  lengthscale: kernel.type === 'energy' ? 1 : Math.sqrt(width),
});
const positives = (seed, count) => normalRows(seed, 1, count)[0].map(Math.abs);

// Two blocks, with one point between them that is in neither.
function splitBlocks(n, m) {
  const [sources, points] = [n >> 1, m >> 1];
  return m < 3
    ? [[0, n, 0, m]]
    : [
        [sources, n - sources, 0, points],
        [0, sources, points + 1, m - points - 1],
      ];
}

async function checkSum(
  { seed, n, m, width, kernel, response, responseWidth, weighted, split },
  { stream, put, get },
) {
  const [x, z] = [normalRows(seed, n, width), normalRows(seed + 1, m, width)];
  const [y, w] = [normalRows(seed + 2, n, responseWidth), normalRows(seed + 3, m, responseWidth)];
  const [u, v] = weighted ? [positives(seed + 4, n), positives(seed + 5, m)] : [];
  const [k, l] = [fitted(kernel, width), response && fitted(response, responseWidth)];
  const blocks = split ? splitBlocks(n, m) : [[0, n, 0, m]];

  // Every output starts at 1, since each is added to.
  const [values, gradient, responseGradient] = [
    z.map(() => 1),
    mapCells(z, () => 1),
    mapCells(w, () => 1),
  ];
  const out = { values: put(values, Float64Array), total: put([1], Float64Array) };
  const features = { kernel: k, sources: put(x), points: put(z), gradient: put(gradient) };
  const responses = l && {
    kernel: l,
    sources: put(y),
    points: put(w),
    gradient: put(responseGradient),
  };
  stream.kernelSum({
    features,
    responses,
    sourceWeights: put(u),
    pointWeights: put(v),
    blocks: new Uint32Array(blocks.flat()),
    valueScale: 3,
    gradientScale: -2,
    ...out,
  });

  let total = 1;
  for (const [source, sources, point, points] of blocks) {
    for (let j = point; j < point + points; j++) {
      for (let i = source; i < source + sources; i++) {
        const [kij, lij] = [kernelValue(k, x[i], z[j]), l ? kernelValue(l, y[i], w[j]) : 1];
        const [ui, vj] = [u?.[i] ?? 1, v?.[j] ?? 1];
        values[j] += 3 * ui * kij * lij;
        total += 3 * ui * vj * kij * lij;
        kernelGradient(k, x[i], z[j]).forEach((g, c) => (gradient[j][c] -= 2 * ui * vj * lij * g));
        if (l)
          kernelGradient(l, y[i], w[j]).forEach(
            (g, c) => (responseGradient[j][c] -= 2 * ui * vj * kij * g),
          );
      }
    }
  }
  expectClose(await get(out.values), values);
  expectClose(await get(out.total), total);
  expectClose(await get(features.gradient), gradient, 3e-5);
  if (l) expectClose(await get(responses.gradient), responseGradient, 3e-5);
}

/** Declares the tests of Gram matrices and fused kernel sums. */
export function testKernels(test, device) {
  const withDistance = fc.oneof(kernels, fc.constant({ type: 'distance' }));
  test(
    'gram agrees with plain loops at any shape, block by block',
    property(
      device,
      {
        n: sizes(110),
        m: sizes(270),
        width: sizes(300),
        kernel: withDistance,
        split: fc.boolean(),
      },
      24,
      async ({ seed, n, m, width, kernel, split }, { stream, put, get }) => {
        const [x, z, k] = [
          normalRows(seed, n, width),
          normalRows(seed + 1, m, width),
          fitted(kernel, width),
        ];
        const blocks = split ? splitBlocks(n, m) : [[0, n, 0, m]];
        const expected = blocks
          .flatMap(([i, rows, j, columns]) =>
            plainGram(k, x.slice(i, i + rows), z.slice(j, j + columns)),
          )
          .flat();
        const out = stream.gram(
          k,
          put(x),
          put(z),
          new Uint32Array(blocks.flat()),
          stream.empty(expected.length, 1),
        );
        expectClose(await get(out), expected);
      },
    ),
  );

  const choices = {
    kernel: kernels,
    response: fc.option(kernels, { nil: undefined, freq: 2 }),
    responseWidth: sizes(12),
    weighted: fc.boolean(),
    split: fc.boolean(),
  };
  test(
    'kernelSum agrees with plain loops on narrow rows',
    property(device, { n: sizes(150), m: sizes(140), width: sizes(40), ...choices }, 30, checkSum),
  );
  test(
    'kernelSum agrees with plain loops on wide rows',
    property(
      device,
      { n: sizes(60), m: sizes(70), width: fc.constantFrom(129, 300, 784), ...choices },
      6,
      checkSum,
    ),
  );
  test(
    'kernelSum agrees with plain loops on many sources',
    property(
      device,
      { n: fc.constantFrom(4097, 9000), m: sizes(17), width: sizes(6), ...choices },
      3,
      checkSum,
    ),
  );
  test(
    'kernelSum agrees with plain loops on many points',
    property(
      device,
      { n: sizes(3), m: fc.constant(9000), width: fc.constant(250), ...choices },
      1,
      checkSum,
    ),
  );

  test(
    'with residuals, kernelSum gives the terms of the RMMD',
    property(
      device,
      { n: sizes(70), width: sizes(33), kernel: kernels },
      10,
      async ({ seed, n, width, kernel }, { stream, put, get }) => {
        // The projection drops the last two columns.
        const x = normalRows(seed, n, width + 2);
        const shadow = mapCells(x, (value, j) => (j < width ? value : 0));
        const k = fitted(kernel, width + 2);
        const expected = range(n).map((j) =>
          range(n).reduce(
            (total, i) =>
              total +
              kernelValue(k, shadow[i], shadow[j]) -
              kernelValue(k, x[i], shadow[j]) -
              kernelValue(k, shadow[i], x[j]),
            0,
          ),
        );
        const points = put(x.map((row) => row.slice(0, width)));
        const residuals = put(x.map((row) => dot(row.slice(width), row.slice(width))));
        const values = stream.zeros(n, 1, 'float64');
        stream.kernelSum({
          features: { kernel: k, sources: points, points },
          sourceResiduals: residuals,
          pointResiduals: residuals,
          valueScale: 1,
          gradientScale: 1,
          values,
        });
        expectClose(await get(values), expected);
      },
    ),
  );

  for (const width of [8, 200]) {
    test(`kernels stay accurate for clusters far from the origin, ${width} wide`, (t) =>
      onDevice(device, async ({ stream, put, get }) => {
        const x = mapCells(normalRows(1, 60, width), (value, _, i) =>
          Math.fround(value + (i % 2 ? 3e3 : -3e3)),
        );
        const kernel = fitted({ type: 'gaussian' }, width);
        const [points, values] = [put(x), stream.zeros(60, 1, 'float64')];
        const expected = plainGram(kernel, x, x);
        stream.kernelSum({
          features: { kernel, sources: points, points },
          valueScale: 1,
          gradientScale: 1,
          values,
        });
        close(t, await get(stream.gram(kernel, points, points)), expected);
        close(
          t,
          await get(values),
          expected.map((row) => row.reduce((a, b) => a + b)),
        );
      }));

    test(`kernels of the distance itself are accurate for rows that nearly or wholly meet, ${width} wide`, (t) =>
      onDevice(device, async ({ stream, put, get }) => {
        const x = normalRows(4, 24, width);
        const z = mapCells(x, (value, j, i) =>
          Math.fround(value + (i % 4) * 1e-3 * Math.sin(j + i)),
        );
        for (const type of ['laplace', 'matern32', 'matern52', 'energy']) {
          const [kernel, gradient] = [fitted({ type }, width), stream.zeros(24, width)];
          const features = { kernel, sources: put(x), points: put(z), gradient };
          stream.kernelSum({ features, valueScale: 1, gradientScale: 1 });
          const slopes = z.map((b) =>
            x.map((a) => kernelGradient(kernel, a, b)).reduce((u, v) => u.map((g, k) => g + v[k])),
          );
          close(t, await get(stream.gram(kernel, put(x), put(z))), plainGram(kernel, x, z), 1e-6);
          close(t, await get(gradient), slopes, 1e-3);
        }
      }));

    test(`equal rows are at distance exactly 0, ${width} wide`, (t) =>
      onDevice(device, async ({ stream, put, get }) => {
        const points = put(normalRows(2, 20, width));
        const distances = await get(stream.gram({ type: 'distance' }, points, points));
        t.deepEqual(
          range(20).map((i) => distances[21 * i]),
          Array(20).fill(0),
        );
      }));
  }

  test('extreme lengthscales give a flat kernel or a spike, never NaN', (t) =>
    onDevice(device, async ({ stream, put, get }) => {
      const x = normalRows(3, 20, 9);
      for (const type of ['gaussian', 'imq', 'laplace', 'matern52']) {
        for (const lengthscale of [1e-100, 1e-12, 1e100]) {
          close(
            t,
            await get(stream.gram({ type, lengthscale }, put(x), put(x))),
            plainGram({ type, lengthscale }, x, x),
          );
        }
      }
    }));
}
