// node bench/scale/coreset.mjs: how the time and memory of `coreset` grow with the rows and the size.
import { execFileSync } from 'node:child_process';
import { coreset } from 'bilateral-compression';
import { makeRows } from './rows.mjs';

async function measure(rows, size) {
  const { points } = makeRows(0, rows, 32);
  const [before, started] = [process.memoryUsage.rss(), performance.now()];
  await coreset(points, { size });
  const seconds = (performance.now() - started) / 1000;
  const beyond = (1024 * process.resourceUsage().maxRSS - before) / 1e6;
  console.log(
    `${size} of ${rows} x 32: ${seconds.toFixed(1)} s, ${beyond.toFixed(0)} MB beyond the input`,
  );
}

// Each case has a process of its own, and so its own peak.
const CASES = [
  [1e5, 200],
  [1e6, 200],
  [1e5, 1000],
  [1e6, 1000],
  [1e5, 1e4],
  [1e6, 1e4],
];
const given = process.argv.slice(2).map(Number);
if (given.length > 0) await measure(...given);
else
  for (const own of CASES)
    execFileSync(process.execPath, [process.argv[1], ...own], { stdio: 'inherit' });
