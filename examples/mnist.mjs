// Compresses MNIST's 60,000 training images. This is what `npm start` runs.
import { stat, writeFile } from 'node:fs/promises';
import { compress, info } from 'bilateral-compression';
import { renderReport } from 'bilateral-compression/report';
import { SingleBar } from 'cli-progress';
import { readMnist } from './mnist-data.mjs';

const mnist = await readMnist('train');
const { isa, threads } = info();
console.log(`Compressing MNIST, ${mnist.points.shape.join(' x ')} (${isa}, ${threads} threads)`);

const bars = new Map();
function onProgress({ stage, step, steps }) {
  if (!bars.has(stage)) {
    for (const bar of bars.values()) bar.stop();
    const format = `${stage.padEnd(11)} [{bar}] {value}/{total}`;
    bars.set(stage, new SingleBar({ format, noTTYOutput: !process.stderr.isTTY }));
    bars.get(stage).start(steps, step);
  }
  bars.get(stage).update(step);
}

const started = performance.now();
const small = await compress(mnist, { size: 200, dimensions: 28, onProgress });
const seconds = (performance.now() - started) / 1000;
bars.get('points').stop();

await small.save('mnist.bdc');
const [before, after] = [mnist.points.data.length, (await stat('mnist.bdc')).size];
const evaluation = await small.evaluate(mnist);
const { dmmd, randomRows } = evaluation;
await writeFile('mnist.html', await renderReport(small, mnist, { title: 'MNIST', evaluation }));

console.log(`
Time      ${seconds.toFixed(1)} s, to ${small.points.shape.join(' x ')}
Size      ${(before / 1e6).toFixed(1)} MB of pixels saved as ${(after / 1e3).toFixed(0)} kB in mnist.bdc, ${(before / after).toFixed(0)} times smaller
Fidelity  decoded, its MMD from the data is ${dmmd.toFixed(4)}; that of 200 random images is ${randomRows.dmmd.toFixed(4)} (lower is better)
Report    mnist.html`);
