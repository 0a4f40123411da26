import test from 'ava';
import { compress, fitPredictor } from 'bilateral-compression';
import { clusters, range } from '../support/numbers.mjs';

const { points, labels, targets } = clusters(1, 400, 7);
const [classes, amounts] = [
  await compress({ points, labels }, { size: 30 }),
  await compress({ points, targets }, { size: 30 }),
];
const MODELS = {
  'a set of labels': await fitPredictor(classes),
  'a set of targets': await fitPredictor(amounts),
  'a learned model': await fitPredictor({ points, targets }, { size: 30 }),
  'an encoder': { predict: (rows, options) => classes.encode(rows, options) },
};

for (const [name, model] of Object.entries(MODELS)) {
  test.serial(
    `${name} gives one row the same bits on the calling thread as on the pool`,
    async (t) => {
      const queued = await model.predict([points[0]]);
      const others = await model.predict([points[1]]);
      t.deepEqual(await model.predict([points[0]]), queued);
      t.notDeepEqual(others, queued);
      await t.throwsAsync(model.predict([points[0].with(2, NaN)]), { message: /row 0, column 2/ });
      await t.throwsAsync(model.predict([points[0]], { signal: AbortSignal.abort() }), {
        any: true,
        name: 'AbortError',
      });
    },
  );
}

test.serial('timers fire during a loop of single rows, and during a burst of them', async (t) => {
  const model = MODELS['a learned model'];
  let fired = false;
  setTimeout(() => (fired = true));
  for (let calls = 0; !fired && calls < 1e5; calls++) await model.predict([points[0]]);
  t.true(fired);
  fired = false;
  setImmediate(() => (fired = true));
  await Promise.all(range(5000).map((i) => model.predict([points[i % 400]])));
  t.true(fired);
});
