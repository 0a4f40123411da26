import { setTimeout as sleep } from 'node:timers/promises';
import { compress, fitPredictor } from 'bilateral-compression';
import { requireAgreement, thin } from '../speed/agreement.mjs';
import { figure, withSpread } from '../speed/page.mjs';
import { makeRecords } from '../speed/records.mjs';
import { interleave } from '../speed/timing.mjs';
import { peerEncoder, peerPredictor } from './peer.mjs';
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

// Two rows of the table: a service's rate, and that of the same service with `peer` as its function.
async function beside(title, rate, service, peer) {
  const { row, encode } = service;
  if (peer)
    requireAgreement(thin({ out: await encode(row) }), thin({ out: peer(row) }), 'tfjs-node');
  const samplers = (peer ? [service, { ...service, encode: peer }] : [service]).map(
    (each) => () => rate(each),
  );
  const [ours, theirs] = await interleave(samplers, { warmUps: 1, rounds: 5 });
  const rival =
    theirs && `${withSpread(theirs, 'a second')}; ours is ${figure(ours.median / theirs.median)} x`;
  return [
    [title, withSpread(ours, 'a second')],
    ['the same in tfjs-node', rival ?? 'missing'],
  ];
}

/** Single-row `encode` and `predict` calls a second, beside tfjs-node's. */
export async function throughput({ service, model, device }) {
  const peer = await peerEncoder(model, service.columns);
  const records = makeRecords(5000);
  const small = await compress({ records, target: 'price' }, { device });
  const predictor = await fitPredictor(small);
  const predicting = {
    row: records[0],
    encode: async (record) => (await predictor.predict([record])).mean.data,
  };
  const flight = `${IN_FLIGHT} in flight`;
  return [
    ...(await beside(
      `single-row \`encode\`, ${flight}, over loopback`,
      overLoopback,
      service,
      peer,
    )),
    ...(await beside(`single-row \`encode\`, ${flight}, in process`, inProcess, service, peer)),
    ...(await beside(
      `\`predict\` from one record, ${flight}, in process`,
      inProcess,
      predicting,
      await peerPredictor(small, predictor),
    )),
  ];
}
