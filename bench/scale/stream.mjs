// node bench/scale/stream.mjs ROWS: the time and peak memory of one streamed compression.
import { compress } from 'bilateral-compression';
import { COLUMNS, makeRows } from './rows.mjs';
import { usage } from './usage.mjs';

const CHUNK = 10_000;
const rows = Number(process.argv[2] ?? 6e6);

await compress(function* () {
  for (let first = 0; first < rows; first += CHUNK)
    yield makeRows(first, Math.min(CHUNK, rows - first)).points;
});

console.log(`${rows} x ${COLUMNS}: ${process.uptime().toFixed(1)} s, ${usage()}`);
