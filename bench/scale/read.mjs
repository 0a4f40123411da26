// node bench/scale/read.mjs: the time and peak memory of reading one table in each format.
import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdtempSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { usage } from './usage.mjs';

const [ROWS, GROUP] = [500_000, 10_000];

const secondsSince = (start) => `${((performance.now() - start) / 1000).toFixed(2)} s`;

async function read(reader, path) {
  const { readChunks, readDataset } = await import('bilateral-compression/io');
  if (reader === 'readFile') {
    const started = performance.now();
    await readFile(path);
    return console.log(`  fs.readFile: ${secondsSince(started)}`);
  }
  const started = performance.now();
  let rows = 0;
  const chunks = reader === 'readChunks' ? readChunks(path) : [await readDataset(path)];
  for await (const { points } of chunks) rows += points.shape[0];
  console.log(`  ${reader}: ${rows} rows, ${secondsSince(started)}, ${usage()}`);
}

async function writers() {
  const { parquetWriteFile } = await import('hyparquet-writer');
  const { COLUMNS, makeRows, npyHeader } = await import('./rows.mjs');
  const { data } = makeRows(0, ROWS).points;
  const lines = (before, after) => (path) => {
    for (let first = 0; first < ROWS; first += GROUP) {
      const text = Array.from({ length: GROUP }, (_, i) => {
        const row = data.subarray((first + i) * COLUMNS, (first + i + 1) * COLUMNS);
        return `${before}${Array.from(row, (x) => x.toFixed(5)).join()}${after}\n`;
      });
      appendFileSync(path, text.join(''));
    }
  };
  const column = (j) => new Float32Array(ROWS).map((_, i) => data[i * COLUMNS + j]);
  return {
    npy: (path) =>
      writeFileSync(path, Buffer.concat([npyHeader(ROWS, COLUMNS), Buffer.from(data.buffer)])),
    csv: lines('', ''),
    jsonl: lines('[', ']'),
    parquet(filename) {
      const columnData = Array.from({ length: COLUMNS }, (_, j) => ({
        name: `x${j}`,
        data: column(j),
        type: 'FLOAT',
      }));
      parquetWriteFile({ filename, columnData, rowGroupSize: GROUP });
    },
  };
}

// Each step has a process of its own, since a child starts from its parent's peak.
const child = (...args) =>
  execFileSync(process.execPath, [process.argv[1], ...args], { stdio: 'inherit' });
const [step, path] = process.argv.slice(2);
if (step?.startsWith('read')) {
  await read(step, path);
} else if (step) {
  (await writers())[step](path);
} else {
  const folder = mkdtempSync(join(tmpdir(), 'bdc-scale-'));
  try {
    for (const format of ['npy', 'csv', 'jsonl', 'parquet']) {
      const file = join(folder, `table.${format}`);
      child(format, file);
      console.log(`${format}, ${Math.round(statSync(file).size / 1e6)} MB`);
      for (const reader of ['readFile', 'readDataset', 'readChunks']) child(reader, file);
      rmSync(file);
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
