import { EventEmitter, once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import test from 'ava';
import { Random } from '../../dist/math/random.js';
import { createServer } from '../../examples/server.mjs';
import { scratchFolder } from '../support/child.mjs';

// Two classes, ten deviations apart in each of four columns.
function blobs(seed, rows, shift = 0) {
  const random = new Random(seed, 'blobs');
  const labels = Array.from({ length: rows }, (_, i) => (i % 2 ? 'high' : 'low'));
  const points = labels.map((label) =>
    Array.from({ length: 4 }, () => random.normal() + shift + (label === 'high' ? 10 : 0)),
  );
  return { points, labels };
}

async function serve(t, options, folder) {
  const app = createServer(options, folder);
  const events = new EventEmitter();
  app.addHook('onError', async (_request, _reply, error) => void events.emit('failure', error));
  const address = await app.listen({ host: '127.0.0.1', port: 0 });
  t.teardown(() => app.close());
  async function call(method, path, body, signal) {
    const headers = { 'content-type': 'application/json', connection: 'close' };
    const sent = request(address + path, { method, headers, signal }).end(JSON.stringify(body));
    const [response] = await once(sent, 'response');
    return { status: response.statusCode, ...(await json(response)) };
  }
  return { call, events };
}

test('a fitted server labels new rows', async (t) => {
  const { call } = await serve(t, { size: 20 });
  t.deepEqual(await call('PUT', '/model', blobs(0, 400)), { status: 200, shape: [20, 2] });
  const { points, labels } = blobs(1, 50);
  t.deepEqual(await call('POST', '/predict', { points }), { status: 200, labels });
});

test('drift rises when requests move, and forgets them when they move back', async (t) => {
  const { call } = await serve(t, { size: 20 });
  await call('PUT', '/model', blobs(0, 400));
  const drifts = [];
  for (const [seed, shift] of [0, 5, 0].entries()) {
    await call('POST', '/predict', blobs(seed + 1, 1000, shift));
    drifts.push(await call('GET', '/drift'));
  }
  const [before, moved, after] = drifts;
  t.like(after, { status: 200, rows: 500 });
  t.true(moved.mmd > 5 * Math.max(before.mmd, after.mmd), JSON.stringify(drifts));
});

test('the old model serves during a fit, which stops when its client goes away', async (t) => {
  const options = { size: 20 };
  const { call, events } = await serve(t, options);
  await call('PUT', '/model', blobs(0, 400));

  options.method = { type: 'adam', steps: 10_000_000, tolerance: 0 };
  options.onProgress = () => events.emit('progress');
  const client = new AbortController();
  const endless = call('PUT', '/model', blobs(1, 400, 10), client.signal);
  await once(events, 'progress');
  const { points, labels } = blobs(2, 10);
  t.like(await call('POST', '/predict', { points }), { labels });

  const failure = once(events, 'failure');
  client.abort();
  t.is((await t.throwsAsync(endless)).cause, client.signal.reason);
  t.is((await failure)[0].name, 'AbortError');
  t.like(await call('POST', '/predict', { points }), { labels });
});

test('requests that are early or malformed are refused, and leave no trace', async (t) => {
  const { call } = await serve(t, { size: 20 });
  t.like(await call('POST', '/predict', blobs(0, 1)), { status: 409 });
  t.like(await call('PUT', '/model', { points: [[1]] }), { status: 400 });
  await call('PUT', '/model', blobs(0, 400));
  for (const points of [[[1, 2]], [[1, 2, 3, 'four']], { data: [1, 2, 3, 4], shape: [1, 4] }]) {
    t.like(await call('POST', '/predict', { points }), { status: 400 });
  }
  t.like(await call('GET', '/drift'), { status: 409 });
});

test('a server takes records, names the column that drifted, learns a new class, and keeps it after a restart', async (t) => {
  const recordsOf = ({ points, labels }, kind) =>
    points.map(([size, age], i) => ({
      size,
      age,
      plan: i % 3 ? 'free' : 'pro',
      kind: kind ?? labels[i],
    }));
  const folder = await scratchFolder(t);
  const { call } = await serve(t, { size: 20 }, folder);
  await call('PUT', '/model', { records: recordsOf(blobs(0, 400)), label: 'kind' });
  const batch = blobs(1, 60);
  const records = recordsOf(batch).map(({ size, age }) => ({ size, age, plan: 'team' }));
  t.deepEqual(await call('POST', '/predict', { records }), { status: 200, labels: batch.labels });
  t.deepEqual(
    (await call('GET', '/drift')).changed.map(({ name }) => name),
    ['plan'],
  );

  const late = recordsOf(blobs(2, 100, 30), 'late');
  const answers = await Promise.all(
    [late.slice(0, 50), late.slice(50)].map((some) => call('POST', '/rows', { records: some })),
  );
  t.deepEqual(
    answers.map(({ status }) => status),
    [200, 200],
  );
  const restarted = await serve(t, {}, folder);
  t.like(await restarted.call('POST', '/predict', { records: late.slice(0, 2) }), {
    labels: ['late', 'late'],
  });
  await restarted.call('POST', '/predict', { records: late.slice(2, 50) });
  t.like(await restarted.call('GET', '/drift'), { status: 200, rows: 50 });
});
