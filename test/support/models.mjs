import {
  compress,
  fitAutoencoder,
  fitMonitor,
  fitPredictor,
  load,
  loadAutoencoder,
  loadMonitor,
  loadPredictor,
} from 'bilateral-compression';
import { clusters, range } from './numbers.mjs';

const { points, labels, targets } = clusters(1, 60, 3);
const columns = ['height', 'girth', 'âge'];
const autoencoder = { type: 'linear', epochs: 2 };
const neural = { type: 'neural', hidden: [4], epochs: 2 };
const method = { type: 'lbfgs', steps: 3 };
const labelled = () =>
  compress(
    { points, labels: labels.with(0, 1).with(1, '1').with(2, false), columns },
    { size: 6, autoencoder, method },
  );
const continuous = () =>
  compress({ points, targets }, { size: 4, autoencoder: neural, method: 'random' });

const stretched = () =>
  compress(
    { points: points.with(0, [-9999, 0, 0]), targets },
    { size: 4, autoencoder: { ...autoencoder, stretch: 'strong' }, method },
  );

const records = points.map(([x], i) => ({
  x: i % 9 ? x : null,
  kind: labels[i],
  on: `2026-03-${10 + (i % 20)}`,
  y: targets[i],
}));

/** Rows to try a model on. */
export const probes = points.slice(0, 3);

const ofCompression = async (small) => ({
  ...small,
  encoded: await small.encode(probes),
  decoded: await small.decode(),
  scores: await small.evaluate(small.targets ? { points, targets } : { points, labels }),
});
const ofAutoencoder = async (fitted) => ({
  ...fitted,
  rebuilt: await fitted.decode(await fitted.encode(probes)),
});
const ofPredictor = async (predictor) => ({
  ...predictor,
  prediction: await predictor.predict(probes),
});

// Each kind of derived column has a part in the target.
const visits = range(600).map((i) => {
  const [day, shop, isLate] = [(i * 13) % 97, (i * 7) % 100, i % 3 === 0];
  return {
    day: new Date(Date.UTC(2026, 0, 1 + day)),
    shop: `s${shop}`,
    text: `order ${i} was ${isLate ? 'late' : 'fine'}`,
    v: [Math.sin(i), Math.cos(i)],
    wait: { total: `${i % 50}ms` },
    y: Number(day % 7 < 2) + (shop % 2) + Number(isLate),
  };
});

// A long vector, and a long-tailed target whose noise is uneven.
const lists = range(400).map((i) => {
  const v = range(80).map((j) => Math.sin(i * (j + 1)));
  return { v, x: i % 5, y: Math.exp(v[0] + (i % 5) * (1 + Math.sin(i * i) / 5)) };
});

// A time, a slow wave, a category with rare values, and a key.
const traffic = range(320).map((i) => ({
  at: new Date(Date.UTC(2026, 0, 1, i)),
  load: Math.sin(i / 5),
  user: `u${(i * 7) % 90}`,
  key: `k${i}`,
}));

/** One small model for each layout of file: how to make it, how to load it, and all that it can tell. */
export const models = {
  labelled: { make: labelled, load, describe: ofCompression },
  continuous: { make: continuous, load, describe: ofCompression },
  stretched: { make: stretched, load, describe: ofCompression },
  table: {
    make: () => compress({ records, target: 'y' }, { size: 4, dimensions: 2, autoencoder, method }),
    load,
    describe: async (small) => ({
      ...small,
      encoded: await small.encode(records.slice(0, 3)),
      records: await small.toRecords(),
    }),
  },
  derived: {
    make: () =>
      compress({ records: visits, target: 'y' }, { size: 3, dimensions: 2, autoencoder, method }),
    load,
    describe: async (small) => ({
      schema: small.schema,
      derived: small.columns.slice(-8),
      encoded: await small.encode(visits.slice(0, 3)),
      records: JSON.parse(JSON.stringify(await small.toRecords())),
    }),
  },
  updated: {
    make: async () => (await stretched()).update({ points: probes, targets: [1, null, 3] }),
    load,
    describe: async (small) => ({
      ...small,
      size: (await small.update({ points: probes, targets: [4, 5, 6] })).weights.length,
    }),
  },
  monitor: {
    make: () => fitMonitor({ records, target: 'y' }, { size: 4 }),
    load: loadMonitor,
    describe: async (monitor) => ({ ...monitor, drift: await monitor.check(records.slice(0, 9)) }),
  },
  ordered: {
    make: () => fitMonitor(traffic.slice(0, 300), { size: 4 }),
    load: loadMonitor,
    describe: async (monitor) => ({ ...monitor, drift: await monitor.check(traffic.slice(300)) }),
  },
  autoencoder: {
    make: () => fitAutoencoder({ points, columns }, { autoencoder }),
    load: loadAutoencoder,
    describe: ofAutoencoder,
  },
  classifier: {
    make: async () => fitPredictor(await labelled()),
    load: loadPredictor,
    describe: ofPredictor,
  },
  regressor: {
    make: async () => fitPredictor(await continuous()),
    load: loadPredictor,
    describe: ofPredictor,
  },
  viewed: {
    make: async () => fitPredictor(await stretched()),
    load: loadPredictor,
    describe: ofPredictor,
  },
  refined: {
    make: async () => {
      const curve = clusters(2, 600, 3).points;
      const data = { points: curve, targets: curve.map(([u, v]) => Math.sin(u) + v) };
      return fitPredictor(await compress(data, { size: 6, dimensions: 2 }), { refineOn: data });
    },
    load: loadPredictor,
    describe: ofPredictor,
  },
  labeller: {
    make: () => fitPredictor({ points, labels, columns }, { size: 6 }),
    load: loadPredictor,
    describe: ofPredictor,
  },
  rounded: {
    make: async () => {
      const predictor = await fitPredictor(
        { records: lists, target: 'y' },
        { size: 8, dimensions: 3 },
      );
      return loadPredictor(await predictor.toBytes({ bits: 8 }));
    },
    bits: 8,
    load: loadPredictor,
    describe: async (predictor) => ({
      score: predictor.score,
      importance: predictor.importance,
      prediction: await predictor.predict([lists[0], { x: 1 }]),
    }),
  },
  trend: {
    make: () => {
      const counts = points.map((row) => row.map((x) => Math.exp(x)));
      return fitPredictor({ points: counts, targets: counts.map(([u, v]) => u + v) }, { size: 4 });
    },
    load: loadPredictor,
    describe: ofPredictor,
  },
};
