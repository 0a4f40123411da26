import { existsSync } from 'node:fs';
import ava from 'ava';
import { compress, fitPredictor, gram, info, loadPredictor } from 'bilateral-compression';
import { onDevice } from '../support/device.mjs';
import { close, clusters } from '../support/numbers.mjs';
import { refuses } from '../support/refusal.mjs';

// "npm run prebuilds -- wasm" builds the module.
const test = existsSync('prebuilds/wasm/bdc.wasm') ? ava.serial : ava.skip;
const { points, labels, targets } = clusters(1, 600, 6);
const device = 'wasm';

test('a saved model gives the same answers as with the addon, a row at a time too', async (t) => {
  const native = await fitPredictor({ points, targets }, { size: 30 });
  const own = await loadPredictor(await native.toBytes(), { device });
  const { mean } = await own.predict(points);
  close(t, mean.data, (await native.predict(points)).mean.data, 1e-4);
  for (const row of [0, 1, 2])
    t.is((await own.predict([points[row]])).mean.data[0], mean.data[row]);
  t.like(info(), { engine: 'addon', devices: ['cpu', 'wasm'] });
});

test('fits that run at once give what they do alone', async (t) => {
  const fit = async (seed) =>
    (await compress({ points, labels }, { size: 12, seed, device })).toBytes();
  t.deepEqual(await Promise.all([fit(1), fit(2)]), [await fit(1), await fit(2)]);
});

test('a timer can abort a fit', async (t) => {
  const endless = {
    method: { type: 'adam', steps: 1e6, tolerance: 0 },
    signal: AbortSignal.timeout(50),
    device,
  };
  await t.throwsAsync(compress(points, endless), { any: true, name: 'TimeoutError' });
});

test('a job that is too big is refused, and the next one works', async (t) => {
  const rows = { data: new Float32Array(30_000), shape: [30_000, 1] };
  await refuses(t, gram(rows, rows, { kernel: 'quadratic', device }), 'MEMORY', /WebAssembly/);
  const hoard = ({ stream }) => Array.from({ length: 5 }, () => stream.empty(2 ** 14, 2 ** 14));
  await t.throwsAsync(onDevice(device, hoard), { code: 'ERR_BDC_MEMORY' });
  await t.throwsAsync(
    onDevice(device, ({ stream }) => stream.empty(2 ** 16, 2 ** 16)),
    { code: 'ERR_BDC_MEMORY' },
  );
  // Its memory now lies past 2 GB, where an address no longer fits a signed integer.
  const far = await onDevice(device, async ({ stream, put, get }) => {
    for (let i = 0; i < 3; i++) stream.empty(2 ** 14, 2 ** 14);
    const x = stream.empty(2 ** 12, 2 ** 12).view(2, 1, 2 ** 24 - 2);
    return get(stream.copy(put([1, 2]), x));
  });
  t.deepEqual([...far], [1, 2]);
});
