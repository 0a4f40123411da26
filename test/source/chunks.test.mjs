import test from 'ava';
import { compress, fitAutoencoder, fitPredictor } from 'bilateral-compression';
import { localPasses } from '../../dist/source/stream/local.js';
import { sketchStream } from '../../dist/source/stream/passes.js';
import { compressLocally } from '../support/shards.mjs';
import { close, clusters, mean, range, rowsOf, sum } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

// More rows than the sample holds, sorted by class, with a class that only the last row has.
const ROWS = 70_000;
const mixed = clusters(1, ROWS, 4);
const order = range(ROWS).sort((a, b) => mixed.labels[a].localeCompare(mixed.labels[b]));
const [points, targets] = [mixed.points, mixed.targets].map((list) =>
  order.map((row) => list[row]),
);
const labels = order.map((row) => mixed.labels[row]).with(-1, 'yew');
const quick = {
  size: 40,
  autoencoder: { type: 'linear', epochs: 1 },
  method: { type: 'lbfgs', steps: 60 },
};

const part = (data, first, end) =>
  Object.fromEntries(Object.entries(data).map(([key, list]) => [key, list.slice(first, end)]));

function chunked(data, size, from = 0, to = data.points.length) {
  return async function* () {
    for (let first = from; first < to; first += size)
      yield part(data, first, Math.min(first + size, to));
  };
}

const emmdOf = async (small, data) => (await small.evaluate(data, { samples: 3000 })).emmd;
const share = (small, label) => sum(small.weights.filter((_, i) => small.labels[i] === label));

test('a sorted stream keeps every class and its share, and is nearly as faithful as data in memory', async (t) => {
  const data = { points, labels };
  const events = [];
  const streamed = await compress(chunked(data, 5000), {
    ...quick,
    onProgress: (event) => events.push(event),
  });
  const whole = await compress(data, { ...streamed.settings, autoencoder: streamed.autoencoder });
  for (const label of ['ash', 'birch', 'cedar', 'yew'])
    close(t, share(streamed, label), mean(labels.map((own) => own === label)));
  t.true((await emmdOf(streamed, data)) < 1.1 * (await emmdOf(whole, data)));
  t.deepEqual(
    [...new Set(events.map(({ stage }) => stage))],
    ['autoencoder', 'summaries', 'points'],
  );
  t.like(
    events.findLast(({ stage }) => stage === 'summaries'),
    { step: ROWS, steps: ROWS },
  );
  t.deepEqual(await compress(chunked(data, 33_333), quick), streamed);
});

test('a predictor of a stream has every class, however rare', async (t) => {
  const rows = range(150_000).map((i) => [i % 2, (i % 97) / 97]);
  const kinds = rows.map(([x], i) => (i % 25_000 === 7 ? `rare ${i}` : `usual ${x}`));
  const predictor = await fitPredictor(chunked({ points: rows, labels: kinds }, 50_000), {
    size: 8,
  });
  const { classes, labels: guesses } = await predictor.predict([
    [0, 0.5],
    [1, 0.5],
  ]);
  t.deepEqual(classes.toSorted(), [...new Set(kinds)].sort());
  t.deepEqual(guesses, ['usual 0', 'usual 1']);
});

test('small shards beside a large one do not shrink the sample', async (t) => {
  const small = range(40).map((i) => chunked({ points }, 10, 10 * i, 10 * i + 10));
  const passes = localPasses([...small, chunked({ points }, 9000, 400)], { device: 'cpu' });
  const { sample } = await sketchStream(passes, { seed: 0 });
  t.is(sample.points.shape[0], 2 ** 15);
  close(t, mean([...sample.indices.data]), ROWS / 2, 0.01);
});

test('the sample is drawn evenly from the whole stream', async (t) => {
  const autoencoder = await fitAutoencoder(
    chunked({ points: range(ROWS).map((row) => [row]) }, 999),
    { autoencoder: 'none' },
  );
  close(t, await autoencoder.decode([[0]]), [ROWS / 2], 0.01);
});

test('a stream that fits in the sample gives the result of the same data in memory', async (t) => {
  const data = { ...part({ points, targets }, 0, 500), weights: range(500).map((row) => row % 3) };
  const withGaps = () => [part(data, 0, 0), part(data, 0, 200), part(data, 200, 500)];
  for (const method of [quick.method, 'random']) {
    t.deepEqual(
      await compress(withGaps, { ...quick, method }),
      await compress(data, { ...quick, method }),
    );
  }
});

test('real rows keep their places in the stream, through many shards', async (t) => {
  const shards = range(35).map((i) => chunked({ points, targets }, 700, 2000 * i, 2000 * (i + 1)));
  const small = await compressLocally([() => [], ...shards], {
    ...quick,
    method: { type: 'random' },
  });
  t.deepEqual(small.points, await small.encode(small.indices.map((row) => points[row])));
  t.deepEqual(
    [...small.targets.data],
    small.indices.map((row) => targets[row]),
  );
});

test('weights and unlabelled rows count across chunks', async (t) => {
  const weights = labels.map((label) => (label === 'cedar' ? 10 : 1));
  const small = await compress(
    chunked({ points, weights, targets: targets.map((y, row) => (row % 50 ? null : y)) }, 9000),
    { ...quick, autoencoder: 'none', scaling: 'none', latentKernel: 'gaussian' },
  );
  const centre = (rows, masses) =>
    range(4).map((j) => sum(rows.map((row, i) => masses[i] * row[j])) / sum(masses));
  close(t, centre(rowsOf(small.points), small.weights), centre(points, weights), 0.05);
  t.true(small.targets.data.every(Number.isFinite));
});

test('bad streams are refused, by chunk, row and column', async (t) => {
  const once = chunked({ points }, 5000)();
  await refuses(
    t,
    compress(() => once, quick),
    'DATA',
    /70000 rows on the first pass and 0 on the second/,
  );
  await refuses(
    t,
    compress(() => [
      [[1, 2]],
      [
        [1, 2],
        [3, NaN],
      ],
    ]),
    'DATA',
    /chunks\[1\] row 1, column 1/,
  );
  await refuses(
    t,
    compress(() => [[[1, 2]], [[1]]]),
    'DATA',
    /chunks\[1\] has 1 columns/,
  );
  await refuses(
    t,
    compress(() => [[[1]], { points: [[1]], labels: [1] }]),
    'DATA',
    /has 1 columns and labels, but/,
  );
  await refuses(
    t,
    compress(() => []),
    'DATA',
    /at least one row/,
  );
  await refuses(
    t,
    compress(() => 7),
    'ARGUMENT',
    /async iterable/,
  );
});

test('every labelled row reaches stage 1, however rare, and counts no more than it should', async (t) => {
  const known = [5, 20_000, 40_000, 69_000];
  const data = {
    points: range(ROWS).map((row) => [known.includes(row) ? 1e4 : row % 2]),
    targets: range(ROWS).map((row) => (known.includes(row) ? row : null)),
  };
  const [streamed, whole] = await Promise.all(
    [chunked(data, 9000), data].map((given) =>
      fitAutoencoder(given, { autoencoder: 'none', scaling: 'standard' }),
    ),
  );
  t.deepEqual(streamed.settings.responseKernel, whole.settings.responseKernel);
  close(t, await streamed.decode([[0]]), [mean(data.points.flat())], 0.02);
});

test('a stream with no labelled row, or too many classes for its size, is refused after one pass', async (t) => {
  const refusals = [
    [labels.map(() => null), 40, 'DATA', /must not be null in every row/],
    [labels, 2, 'ARGUMENT', /size must be a whole number from [34] to 70000 .*received 2/],
    [labels, 70_001, 'ARGUMENT', /to 70000/],
  ];
  for (const [given, size, code, message] of refusals) {
    let passes = 0;
    const source = () => (passes++, chunked({ points, labels: given }, 9000)());
    await refuses(t, compress(source, { ...quick, size }), code, message);
    t.is(passes, 1);
  }
});

test('an abort does not wait for a source that hangs, and a failure closes the source', async (t) => {
  const signal = AbortSignal.timeout(20);
  const keepAlive = setInterval(() => {}, 1000);
  t.teardown(() => clearInterval(keepAlive));
  const hanging = async function* () {
    yield await new Promise(() => {});
  };
  t.is(await compress(hanging, { signal }).catch((error) => error), signal.reason);

  const closed = new Promise((resolve) => {
    const source = function* () {
      try {
        yield [[NaN]];
      } finally {
        resolve(true);
      }
    };
    compress(source).catch(() => {});
  });
  t.true(await closed);
});

test('chunks and shards whose columns are named differently are refused', async (t) => {
  const [ab, ba] = ['ab', 'ba'].map(([...columns]) => ({ points: [[1, 2]], columns }));
  const message = "has 'b' as column 0, but what came before it has 'a'";
  await refuses(
    t,
    compress(() => [ab, ba]),
    'DATA',
    `chunks[1] ${message}`,
  );
  await refuses(t, compressLocally([() => [ab], () => [ba]], {}), 'DATA', `shard 1 ${message}`);
});

test('no row is lost when a block has as many classes as rows', async (t) => {
  const classes = range(ROWS).map((row) => Math.min(row, 33_000));
  const small = await compress(chunked({ points, labels: classes }, 9000), {
    autoencoder: 'none',
    method: 'random',
  });
  t.is(new Set(small.labels).size, 33_001);
  close(t, share(small, 33_000), (ROWS - 33_000) / ROWS);
});
