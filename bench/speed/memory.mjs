// A fresh process that compresses MNIST, and says by how many bytes its resident memory peaked
// above what it held with the input alone. The library's own code counts.
import { readMnist } from '../../examples/mnist-data.mjs';

const { threads, device } = JSON.parse(process.argv[2]);
const mnist = await readMnist('train');
const before = process.memoryUsage.rss();
const { compress, configure } = await import('../../dist/index.js');
configure({ threads });
await compress(mnist, { device });
const extra = 1024 * process.resourceUsage().maxRSS - before;
process.send({ answer: { extra, cells: mnist.points.data.length } });
