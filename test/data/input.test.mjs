import { runInNewContext } from 'node:vm';
import test from 'ava';
import {
  compress,
  configure,
  fitAutoencoder,
  gram,
  medianHeuristic,
  mmd,
} from 'bilateral-compression';
import { close, range, rowsOf } from '../support/numbers.mjs';
import { plainMmd } from '../support/plain.mjs';
import { refuses } from '../support/refusal.mjs';

const rows = range(12).map((i) => [i, (i * i) % 7, 3 * (i % 4)]);
const flat = rows.flat();
const shape = [12, 3];
const kernel = { type: 'imq', lengthscale: 1 };
const unchanged = await fitAutoencoder(rows, { autoencoder: 'none', scaling: 'none' });

const forms = {
  'typed rows': rows.map((row) => new Int16Array(row)),
  'a plain array with a shape': { data: flat, shape },
  'dims, as ONNX Runtime has': { data: new Float32Array(flat), dims: shape, type: 'float32' },
  'big integers': { data: new BigInt64Array(flat.map(BigInt)), dims: shape },
  'a tensor, as TensorFlow.js has': { shape, data() {}, dataSync: () => new Int32Array(flat) },
  'a view with an offset': { data: new Float64Array([NaN, ...flat, NaN]).subarray(1, -1), shape },
  'a Buffer': { data: Buffer.from(flat), shape },
  'an array from another realm': {
    data: runInNewContext('new Float64Array(flat)', { flat }),
    shape,
  },
};

for (const [name, form] of Object.entries(forms)) {
  test(`a matrix may be ${name}`, async (t) => {
    t.deepEqual(rowsOf(await unchanged.encode(form)), rows);
    t.deepEqual(await compress(form, { size: 3 }), await compress(rows, { size: 3 }));
  });
}

test('a large input of any number type is read exactly, in any order of rows', async (t) => {
  const [height, width] = [4300, 1000];
  const labels = range(height).map((i) => i % 3);
  const options = { size: 3, autoencoder: 'none', scaling: 'none', kernel, latentKernel: kernel };
  const extremes = new Map([
    [Int8Array, -128],
    [Uint8Array, 255],
    [Uint8ClampedArray, 255],
    [Int16Array, -32768],
    [Uint16Array, 65535],
    [Int32Array, -(2 ** 31)],
    [Uint32Array, 2 ** 32 - 256],
    [Float32Array, 0.5],
    [Float64Array, -0.25],
  ]);
  for (const [Type, extreme] of extremes) {
    // Each class's rows are alike, and stand out in a column of their own.
    const data = new Type(height * width + 1).subarray(1);
    for (const [i, label] of labels.entries()) data[i * width + width - 1 - label] = extreme;
    const points = { data, shape: [height, width] };
    const small = await compress({ points, labels }, options);
    const ends = [0, 1, 2].map((label) => [2, 1, 0].map((j) => (j === label ? extreme : 0)));
    const endsOf = (matrix) => rowsOf(matrix).map((row) => row.slice(-3));
    t.deepEqual(endsOf(small.points), ends, Type.name);
    const { data: all } = await small.encode(points);
    t.deepEqual(
      endsOf({ data: all.subarray(-3 * width), shape: [3, width] }),
      [1, 2, 0].map((label) => ends[label]),
    );
  }
});

test('calls that overlap or follow one another each keep their own copy of a small input', async (t) => {
  const shifted = (by) => rows.map((row) => row.map((x) => x + by));
  const call = (by) => mmd(rows, shifted(by), { kernel });
  const alone = [await call(1), await call(2), await call(3)];
  const first = call(1);
  await t.throwsAsync(mmd(rows, [[NaN, 0, 0]]));
  t.deepEqual(await Promise.all([first, call(2), first.then(() => call(3))]), alone);
  for (const [i, value] of alone.entries())
    close(t, value, plainMmd({ kernel }, { points: rows }, { points: shifted(i + 1) }));
});

test('a small input is copied at once, and is never changed', async (t) => {
  const data = {
    points: { data: new Float32Array(flat), shape },
    labels: Buffer.from(range(12).map((i) => i % 2)),
    weights: range(12),
  };
  const expected = await compress(data, { size: 3 });
  t.deepEqual([...data.points.data], flat);
  const pending = compress(data, { size: 3 });
  for (const list of [data.points.data, data.labels, data.weights]) list.fill(9);
  t.deepEqual(await pending, expected);
});

for (const cell of [NaN, Infinity, null, undefined, '4']) {
  test(`${typeof cell} ${cell} in a cell is refused by row and column`, async (t) => {
    const points = rows.with(7, rows[7].with(2, cell));
    const labels = range(12).map((i) => i % 3);
    for (const call of [
      () => compress({ points, labels }),
      () => mmd(rows, points),
      () => gram(points, rows, { kernel }),
      () => medianHeuristic(points),
      () => unchanged.encode(points),
      () => unchanged.decode(points),
    ]) {
      await refuses(t, call(), 'DATA', /row 7, column 2 must be a finite number/);
    }
  });
}

test('a bad cell deep in a large input is found', async (t) => {
  const data = new Float32Array(3e6).fill(NaN, 2_999_998, 2_999_999);
  await refuses(t, compress({ data, shape: [1e6, 3] }), 'DATA', /row 999999, column 1/);
});

const badData = [
  [rows.with(5, [1, 2]), 'DATA', /row 5 has 2 columns where row 0 has 3: column 2 is missing/],
  [rows.with(5, 7), 'DATA', /row 5 must be an array/],
  [[], 'DATA', /at least one row/],
  [flat, 'ARGUMENT', /must be an array of rows/],
  [{ data: flat, shape: [12, 4] }, 'ARGUMENT', /length must be 48/],
  [{ data: flat, shape: [36] }, 'ARGUMENT', /\[rows, columns\]/],
  [{ data: new Uint16Array(36), dims: shape, type: 'float16' }, 'ARGUMENT', /float32/],
  [{ points: rows, lables: [] }, 'ARGUMENT', /did you mean 'labels'/],
  [{ points: rows, labels: [1] }, 'DATA', /one entry for each of the 12 rows; received 1/],
  [{ points: rows, labels: range(12).with(3, NaN) }, 'DATA', /labels row 3/],
  [{ points: rows, labels: Array(12).fill(null) }, 'DATA', /null in every row/],
  [{ points: rows, labels: range(12), targets: range(12) }, 'ARGUMENT', /not both/],
  [{ points: rows, targets: range(12).with(4, NaN) }, 'DATA', /targets row 4, column 0/],
  [{ points: rows, weights: range(12).with(2, -1) }, 'DATA', /weights row 2/],
  [{ points: rows, weights: Array(12).fill(0) }, 'DATA', /not all be zero/],
  [{ points: rows, columns: ['a'] }, 'ARGUMENT', /columns must be an array of 3/],
];
for (const [data, code, message] of badData) {
  test(`bad data is refused: ${message}`, (t) => refuses(t, compress(data), code, message));
}

const badOptions = [
  [
    { size: 13 },
    'size must be a whole number from 1 to 12 (the number of rows); received 13',
    RangeError,
  ],
  [{ size: '3' }, /size must be a whole number/, TypeError],
  [{ size: null }, /size must be a whole number.*null/, TypeError],
  [{ dimensions: 4 }, /from 1 to 3 \(the number of columns\)/, RangeError],
  [{ dimensions: null }, /dimensions must be a whole number/, TypeError],
  [{ dimensions: 2, autoencoder: 'none' }, /dimensions must be 3/, RangeError],
  [{ autoencoder: unchanged, scaling: 'standard' }, /that of the fitted autoencoder/, RangeError],
  [{ autoencoder: { type: 'neural', hidden: [2], init: 'pca' } }, /at least 4/, RangeError],
  [{ dimension: 2 }, /did you mean 'dimensions'/, TypeError],
  [{ method: { type: 'adam', learningrate: 1 } }, /did you mean 'learningRate'/, TypeError],
  [{ kernel: { type: 'imq', lengthScale: 1 } }, /did you mean 'lengthscale'/, TypeError],
  [{ kernel: { type: 'imq', lengthscale: 0 } }, /kernel.lengthscale must be/, RangeError],
  [{ method: 'newton' }, /one of 'lbfgs', 'adam'/, RangeError],
  [{ method: { type: 'adam', steps: 1e9 } }, /from 1 to 20000000/, RangeError],
  [{ device: 'gpu' }, /'cpu', 'wasm', 'cuda' or 'cuda:N'/, RangeError],
  [{ signal: {} }, /AbortSignal/, TypeError],
];
for (const [options, message, Kind] of badOptions) {
  test(`bad options are refused: ${message}`, (t) =>
    refuses(t, compress(rows, options), 'ARGUMENT', message, Kind));
}

test('a size below the number of classes is refused with the valid range', (t) =>
  refuses(
    t,
    compress({ points: rows, labels: range(12).map((i) => i % 4) }, { size: 3 }),
    'ARGUMENT',
    /from 4 to 12/,
    RangeError,
  ));

test('a compression is refused where a data set is expected', async (t) => {
  await refuses(t, mmd(rows, await compress(rows)), 'ARGUMENT', /decode.*evaluate/, TypeError);
});

test('requests past a limit or the memory budget are refused before any work', async (t) => {
  const tall = { data: new Uint8Array(1e5), shape: [1e5, 1] };
  await refuses(
    t,
    gram(tall, tall, { kernel }),
    'LIMIT',
    /past the limit of 1073741824/,
    RangeError,
  );
  await refuses(t, compress([new Uint8Array(2e6)]), 'LIMIT', /columns/, RangeError);
  await refuses(t, compress(Array(1e6).fill(new Uint8Array(1e6))), 'MEMORY', /budget/, RangeError);
  await refuses(
    t,
    compress(rows, { autoencoder: { type: 'neural', hidden: [1e6, 1e6] } }),
    'MEMORY',
    /budget/,
    RangeError,
  );
  t.throws(() => configure({ threads: 0 }), { instanceOf: RangeError });
});

test('a generator in place of its function is refused with the remedy', async (t) => {
  const generators = [
    function* () {
      yield rows;
    },
    async function* () {
      yield rows;
    },
  ];
  for (const chunks of generators)
    await refuses(t, compress(chunks()), 'ARGUMENT', /pass a function that makes it/, TypeError);
});
