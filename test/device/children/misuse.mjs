// Records the addon's calls in real work, then replays them with seeded damage to their arguments.
import { compress, fitPredictor, gram, mmd } from 'bilateral-compression';
import { Random } from '../../../dist/math/random.js';
import { nativeCpu } from '../../../dist/device/device.js';
import { clusters } from '../../support/numbers.mjs';

const { addon } = nativeCpu();
const real = { ...addon };
const calls = new Map();
for (const name of Object.keys(real)) {
  addon[name] = (...args) => {
    if (name === 'release') return undefined;
    calls.set(name, [...(calls.get(name) ?? []).slice(-30), args]);
    return real[name](...args);
  };
}

const { points, labels, targets } = clusters(1, 70, 5);
const method = { type: 'lbfgs', steps: 2 };
await fitPredictor(
  await compress(
    { points, labels },
    { size: 6, method, autoencoder: { type: 'linear', epochs: 1 } },
  ),
);
await compress(
  { points, targets },
  { size: 6, method, autoencoder: { type: 'neural', epochs: 1 } },
);
await mmd(
  { points, labels },
  { points: { data: new Int16Array(10), shape: [2, 5] }, labels: labels.slice(2, 4) },
);
await gram(points, points, { kernel: 'quadratic' });

const random = new Random(1, 'misuse');
const pick = (list) => list[random.below(list.length)];
const junk = [
  -1,
  0,
  0.5,
  NaN,
  Infinity,
  2 ** 31,
  2 ** 32 + 1,
  2 ** 53,
  undefined,
  null,
  '1',
  {},
  [],
  1n,
  new Uint32Array(4).fill(2 ** 32 - 1),
  new Uint32Array(),
  new Float64Array(3),
];
const names = [...calls.keys()].filter(
  (name) => !['open', 'close', 'threads', 'account', 'devices'].includes(name),
);

const outcomes = { accepted: 0, refused: 0, uncoded: 0 };
for (let i = 0; i < 6000; i++) {
  const stream = real.open(0);
  const name = pick(names);
  const args = pick(calls.get(name)).with(0, stream);
  for (let faults = 1 + random.below(2); faults > 0; faults--) {
    const at = random.below(args.length);
    args[at] =
      typeof args[at] === 'number' && random.below(2)
        ? args[at] + pick([-2, -1, 1, 2, 16])
        : pick(junk);
  }
  try {
    const result = await real[name](...args);
    if (name === 'allocate') real.release(result);
    await real.wait(stream);
    outcomes.accepted++;
  } catch (error) {
    outcomes[String(error.code).startsWith('ERR_BDC_') ? 'refused' : 'uncoded']++;
  }
  await real.close(stream)?.catch(() => undefined);
}

// A read whose target is taken away while it is pending.
const stream = real.open(0);
const target = new Float32Array(1000);
const pending = real.read(stream, real.allocate(stream, 0, 1000), 0, 1000, 1, target);
structuredClone(target.buffer, { transfer: [target.buffer] });
console.log(JSON.stringify({ ...outcomes, detached: await pending.catch((error) => error.code) }));
