import { setTimeout as sleep } from 'node:timers/promises';
import { requireAgreement, thin } from '../speed/agreement.mjs';
import { figure, withSpread } from '../speed/page.mjs';
import { interleave } from '../speed/timing.mjs';
import { peerEncoder } from './peer.mjs';
import { underLoad } from './service.mjs';

const IN_FLIGHT = 64;
const SAMPLE_MS = 400;

async function overLoopback(service) {
  return (await underLoad(service, { inFlight: IN_FLIGHT }, () => sleep(SAMPLE_MS))).perSecond;
}

async function inProcess({ encode, row }) {
  const started = performance.now();
  let calls = 0;
  const caller = async () => {
    for (; performance.now() - started < SAMPLE_MS; calls++) await encode(row);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, caller));
  return (1000 * calls) / (performance.now() - started);
}

/** Single-row `encode` calls a second, beside tfjs-node's. */
export async function throughput({ service, model }) {
  const { row, columns, encode } = service;
  const peer = await peerEncoder(model, columns);
  if (peer) {
    requireAgreement(thin({ point: await encode(row) }), thin({ point: peer(row) }), 'tfjs-node');
  }
  const services = peer ? [service, { ...service, encode: peer }] : [service];
  const rows = [];
  for (const [where, rate] of [
    ['over loopback', overLoopback],
    ['in process', inProcess],
  ]) {
    const samplers = services.map((each) => () => rate(each));
    const [ours, theirs] = await interleave(samplers, { warmUps: 1, rounds: 5 });
    const ratio = ours.median / theirs?.median;
    rows.push(
      [`single-row \`encode\`, ${IN_FLIGHT} in flight, ${where}`, withSpread(ours, 'a second')],
      theirs
        ? ['the same in tfjs-node', `${withSpread(theirs, 'a second')}; ours is ${figure(ratio)} x`]
        : ['the same in tfjs-node', 'missing'],
    );
  }
  return rows;
}
