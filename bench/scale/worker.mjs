// A worker of distributed.mjs, on one thread, that says what it used when its parent lets go.
import { once } from 'node:events';
import { configure } from 'bilateral-compression';
import { startWorker } from 'bilateral-compression/distributed';
import { usage } from './usage.mjs';

const [redis, root] = process.argv.slice(2);
configure({ threads: 1 });
const worker = await startWorker({ redis, root });
process.send('ready');
await once(process, 'disconnect');
await worker.close();
console.log(`worker: ${usage()}`);
