// A prediction service that learns as it serves, and knows when its traffic has changed.
// Run it with `node examples/server.mjs`. It keeps its model in the folder that FOLDER names, if that is set.
//
//   PUT  /model    { records, label }  compresses a table, and fits a predictor and a monitor to it
//   POST /predict  { records }         gives { labels }
//   GET  /drift, GET /metrics          say how the recent requests differ from the table
//   POST /rows     { records }         folds newly labelled records into the set
//
// In place of records, each route also takes numbers, as { points } or { points, labels }.
import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { compress, fitMonitor, fitPredictor, load, loadMonitor } from 'bilateral-compression';
import Fastify from 'fastify';

const STATUS = {
  ERR_BDC_ARGUMENT: 400,
  ERR_BDC_DATA: 400,
  ERR_BDC_OVERFLOW: 400,
  ERR_BDC_LIMIT: 413,
  ERR_BDC_MEMORY: 503,
};

// A monitor needs this many rows. With fewer, the service only predicts.
const LEAST_WATCHED = 40;

const refusal = (statusCode, message) => Object.assign(new Error(message), { statusCode });
const needs = (...forms) => ({
  schema: {
    body: {
      type: 'object',
      anyOf: forms.map((required) => ({ required })),
      properties: { records: { type: 'array' }, points: { type: 'array' } },
    },
  },
});
const dataOf = ({ records, label, points, labels }) =>
  records ? { records, label } : { points, labels };

// The response closes early if the client goes away. The request closes once its body is read.
function whileConnected(reply) {
  const controller = new AbortController();
  reply.raw.once('close', () => controller.abort());
  return controller.signal;
}

/** The service, which passes `options` to each `compress`, and saves its model in any `folder`. */
export function createServer(options = {}, folder) {
  const app = Fastify({ bodyLimit: 16 * 2 ** 20 });
  const [setPath, monitorPath] = folder
    ? ['set.bdc', 'monitor.bdc'].map((name) => join(folder, name))
    : [];
  let current;
  let fits = 0;
  let changing = Promise.resolve();

  function model() {
    if (!current) throw refusal(409, 'there is no model yet; PUT one at /model');
    return current;
  }

  // Changes take turns, so that none is lost. The old model serves until the new one is saved.
  function change(make) {
    const done = changing.then(async () => {
      const next = await make();
      if (folder && next.monitor !== current?.monitor)
        await (next.monitor?.save(monitorPath) ?? rm(monitorPath, { force: true }));
      if (folder) await next.small.save(setPath);
      current = next;
      return { shape: next.small.points.shape };
    });
    changing = done.catch(() => {});
    return done;
  }

  app.addHook('onReady', async () => {
    if (folder) await mkdir(folder, { recursive: true });
    if (!folder || !existsSync(setPath)) return;
    const small = await load(setPath);
    const monitor = existsSync(monitorPath) ? await loadMonitor(monitorPath) : undefined;
    const predictor = await fitPredictor(small);
    current = { turn: 0, small, predictor, monitor, watcher: monitor?.watch() };
  });

  app.setErrorHandler((error, _, reply) => {
    reply.code(STATUS[error.code] ?? error.statusCode ?? 500).send({ error: error.message });
  });

  // The fits run on the library's threads.
  app.put('/model', needs(['records', 'label'], ['points', 'labels']), async ({ body }, reply) => {
    const [data, signal, turn] = [dataOf(body), whileConnected(reply), ++fits];
    const small = await compress(data, { ...options, signal });
    const predictor = await fitPredictor(small, { signal });
    const watched = (data.records ?? data.points).length >= LEAST_WATCHED;
    const monitor = watched ? await fitMonitor(data, { signal }) : undefined;
    // An earlier request that finishes later must not replace a newer model.
    const next = { turn, small, predictor, monitor, watcher: monitor?.watch() };
    return change(() => (turn > (current?.turn ?? 0) ? next : current));
  });

  app.post('/predict', needs(['records'], ['points']), async ({ body }, reply) => {
    const { predictor, watcher } = model();
    const rows = body.records ?? body.points;
    const { labels } = await predictor.predict(rows, { signal: whileConnected(reply) });
    for (const row of rows) watcher?.observe(row);
    return { labels };
  });

  app.get('/drift', async () => {
    const { watcher } = model();
    await watcher?.flush();
    if (!watcher?.last) throw refusal(409, 'drift needs more requests, or a larger table');
    const { pValue, mmd, columns, rows } = watcher.last;
    const changed = columns.filter((column) => column.pValue < 0.01);
    return { rows: rows.length, pValue, mmd, changed };
  });
  app.get('/metrics', () => model().watcher?.metrics() ?? '');

  // The monitor still holds the table that was PUT, so drift is measured from there.
  app.post('/rows', needs(['records'], ['points', 'labels']), ({ body }, reply) => {
    const signal = whileConnected(reply);
    return change(async () => {
      const small = await model().small.update(dataOf(body), { signal });
      return { ...current, small, predictor: await fitPredictor(small, { signal }) };
    });
  });

  return app;
}

if (import.meta.url === pathToFileURL(process.argv[1]).href) {
  const port = Number(process.env.PORT ?? 3000);
  const server = createServer({}, process.env.FOLDER);
  console.log(`Listening on ${await server.listen({ host: '127.0.0.1', port })}`);
}
