// npm run bench:server -- [case...] [--device cuda] [--write]
import { compress, info } from 'bilateral-compression';
import { readMnist } from '../../examples/mnist-data.mjs';
import { Child } from '../speed/child.mjs';
import { publish, readCommandLine, table } from '../speed/page.mjs';
import { memory } from './memory.mjs';
import { aborts, stalls } from './responsiveness.mjs';
import { throughput } from './throughput.mjs';

// `throughput` brings TensorFlow's threads and heap into this process, so it follows the timers.
const cases = { stalls, aborts, throughput, memory };
const options = readCommandLine(Object.keys(cases));
const { device, wanted } = options;

const mnist = await readMnist('train');
const model = await compress(mnist, { device });
const columns = mnist.points.shape[1];
const client = new Child(new URL('load.mjs', import.meta.url), model.settings);
const service = {
  client,
  columns,
  row: Float32Array.from(mnist.points.data.subarray(0, columns)),
  encode: async (data) => (await model.encode({ data, shape: [1, columns] })).data,
};

const rows = [];
try {
  await client.answer();
  for (const name of Object.keys(cases).filter(wanted)) {
    console.error(name);
    rows.push(...(await cases[name]({ service, mnist, model, device })));
  }
} finally {
  client.close();
}
const blocks = [table(['measure', 'figure'], rows)];
await publish('server', blocks, { ...options, threads: info().threads });
