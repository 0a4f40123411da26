import test from 'ava';
import { openDevice } from '../../../dist/device/device.js';
import { Stream } from '../../../dist/device/stream.js';
import { testBackend } from '../backend/suite.mjs';

const unused = new Set();

// The self-check is over before the watch begins, so its calls do not count.
test.before(async () => {
  const [{ addon }, cpu] = await Promise.all(['cuda', 'cpu'].map(openDevice));
  for (const name of Object.keys(cpu.addon)) {
    const call = addon[name];
    unused.add(name);
    addon[name] = (...args) => {
      unused.delete(name);
      return call(...args);
    };
  }
});

testBackend(test.serial, 'cuda');

test.serial("a GPU refuses to replay, which would take its memory for the host's", async (t) => {
  const stream = new Stream(await openDevice('cuda'), true);
  t.teardown(() => stream.close());
  const [tensor, row] = [stream.empty(1, 1, 'float64'), new Float64Array(1)];
  t.throws(() => stream.replay(tensor, row, tensor, row), { message: /not a recorded one/ });
});

test.serial("the suite has run every one of the CPU addon's operations on CUDA", (t) => {
  // These queue nothing on a stream.
  for (const name of ['devices', 'account', 'capacity']) unused.delete(name);
  t.deepEqual([...unused], []);
});
