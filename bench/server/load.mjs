// The second process. It sends single rows to a port on loopback, and times the answers.
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { readMnist } from '../../examples/mnist-data.mjs';
import { LOOPBACK, onFrames, sendFrame } from './frames.mjs';

const MOST_REQUESTS = 1_000_000;
const MOST_MS = 60_000;

const { dimensions } = JSON.parse(process.argv[2]);
const { data, shape } = (await readMnist('t10k')).points;
const rows = Array.from({ length: 1000 }, (_, i) =>
  Float32Array.from(data.subarray(i * shape[1], (i + 1) * shape[1])),
);

// Keeps `inFlight` requests outstanding, or else sends `perSecond` whether or not answers come.
// Gives the function that stops it.
async function startLoad({ port, inFlight = 0, perSecond = 0 }) {
  const socket = connect(port, LOOPBACK);
  await once(socket, 'connect');
  const started = performance.now();
  const elapsed = () => performance.now() - started;
  const sentAt = [];
  const latencies = [];
  let stopped = false;
  const open = () => !stopped && sentAt.length < MOST_REQUESTS && elapsed() < MOST_MS;
  const send = () => sendFrame(socket, rows[sentAt.push(elapsed()) % rows.length]);

  onFrames(socket, dimensions, () => {
    latencies.push(elapsed() - sentAt[latencies.length]);
    if (inFlight > 0 && open()) send();
  });
  for (let i = 0; i < inFlight; i++) send();
  const clock = setInterval(() => {
    while (open() && sentAt.length < (perSecond * elapsed()) / 1000) send();
  }, 1);

  return async () => {
    stopped = true;
    clearInterval(clock);
    while (latencies.length < sentAt.length && elapsed() < 2 * MOST_MS) await sleep(1);
    if (latencies.length < sentAt.length) throw new Error('some requests were never answered');
    socket.end();
    return { latencies, perSecond: (1000 * latencies.length) / elapsed() };
  };
}

let stop;
process.on('message', async ([request, load]) => {
  if (request === 'start') stop = await startLoad(load);
  process.send({ answer: request === 'stop' ? await stop() : undefined });
});
process.on('disconnect', () => process.exit());
process.send({});
