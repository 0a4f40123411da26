// A user's program for any engine. It is given the bytes of a predictor that Node saved.
import * as bdc from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';

export const recordsOf = (count, shift = 0) =>
  Array.from({ length: count }, (_, i) => ({
    x: Math.sin(i * i) + shift,
    day: new Date(864e5 * (i % 400)),
    plan: ['free', 'pro', 'team'][i % 3],
    kind: Math.sin(i * i) + (i % 3) > 1 ? 'high' : 'low',
  }));

const codeOf = (promise) =>
  promise.then(
    () => 'no error',
    ({ code, name }) => (typeof code === 'string' ? code : name),
  );

export async function job(saved) {
  const data = { records: recordsOf(400), label: 'kind' };
  const predictor = await bdc.loadPredictor(saved);
  const { labels, probabilities } = await predictor.predict(recordsOf(20, 0.1));
  const singles = [];
  for (const record of recordsOf(20, 0.1))
    singles.push(...(await predictor.predict([record])).labels);

  const small = await bdc.load(await (await bdc.compress(data, { size: 20 })).toBytes());
  const learned = await bdc.fitPredictor(data, { size: 20 });
  const monitor = await bdc.loadMonitor(
    await (await bdc.fitMonitor(recordsOf(300), { ordered: false })).toBytes(),
  );
  const controller = new AbortController();
  const endless = { method: { type: 'adam', steps: 1e6, tolerance: 0 }, signal: controller.signal };
  const onProgress = ({ stage }) => stage === 'points' && controller.abort();
  const images = Array.from({ length: 40 }, (_, i) =>
    Array.from({ length: 16 }, (_, j) => (i * j) % 7),
  );
  return {
    answers: { labels, singles, probabilities: [...probabilities.data] },
    facts: {
      size: small.points.shape[0],
      learned: learned.score.error < 0.1,
      drifted: (await monitor.check(recordsOf(60, 3))).columns[0].name,
      chosen: (await bdc.coreset(data, { size: 7 })).records.length,
      chart: (await renderReport(small, data)).includes('Chart.js v4'),
      images: (
        await renderReport(await bdc.compress(images, { size: 4 }), images, { image: [4, 4] })
      ).includes('image/png'),
      aborted: await codeOf(bdc.compress(data, { ...endless, onProgress })),
      timedOut: await codeOf(bdc.compress(data, { ...endless, signal: AbortSignal.timeout(50) })),
      misspelt: await codeOf(bdc.compress(data, { sise: 3 })),
    },
    engine: bdc.info().engine,
    path: await codeOf(bdc.load('absent.bdc')),
  };
}
