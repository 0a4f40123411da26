// The process of one engine. An engine's `works` each give `sample`, which is one timing in
// milliseconds, and perhaps `result`, the named arrays on which all engines must agree.
import { thin } from './agreement.mjs';
import { inputs } from './inputs.mjs';

const { module, ...settings } = JSON.parse(process.argv[2]);
const engine = await (await import(module)).open(settings);
let prepared = [];

const requests = {
  async prepare({ work, shape, style }) {
    const task = await engine.works[work](inputs[work]?.(shape) ?? shape, style);
    return { id: prepared.push(task) - 1, result: task.result && thin(await task.result()) };
  },
  sample: (id) => prepared[id].sample(),
  clear() {
    prepared = [];
    engine?.clear?.();
    globalThis.gc(); // so that the next case does not pay for this one's garbage
  },
};

process.on('message', async ([name, argument]) => {
  process.send({ answer: await requests[name](argument) });
});
process.send({ answer: engine !== undefined });
