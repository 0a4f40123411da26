import { figure, table, withSpread } from './page.mjs';

const HEADER = ['work', 'ours', 'against', 'theirs', 'ratio', 'differ by'];

/** Each table's title, and the names of its cases. */
const TABLES = {
  'whole jobs': /^(job|memory)/,
  'single steps': /^(points|linear|neural)/,
  'kernel matrices': /^gram/,
  'matrix products': /^gemm/,
  WebAssembly: /^wasm/,
  'small sizes, on every back end of TensorFlow.js': /^small/,
};

const duration = ({ median, spread }) =>
  median < 1000
    ? withSpread({ median, spread }, 'ms')
    : withSpread({ median: median / 1000, spread }, 's');

function against(ours, { label, work, shape, time, distance, inverse }) {
  if (!time) return [label, 'missing'];
  const isPeak = work === 'peak';
  const show = (x) => (isPeak ? `${figure(100 * x)}%` : `${figure(x)} x`);
  const rate = isPeak && { ...time, median: shape.flops / time.median / 1e6 };
  const ratio = inverse ? ours.median / time.median : time.median / ours.median;
  return [
    label,
    isPeak ? withSpread(rate, 'GFLOP/s') : duration(time),
    show(ratio),
    distance === 0 ? '0' : distance?.toExponential(0),
  ];
}

/** A row for each rival in a case. */
export function timeRows(title, { time, rivals }) {
  if (rivals.length === 0) return [[title, duration(time)]];
  return rivals.map((rival, i) => [
    ...(i === 0 ? [title, duration(time)] : ['', '']),
    ...against(time, rival),
  ]);
}

/** The row for peak memory, against the data as float32. */
export function memoryRow({ extra, cells }) {
  const megabytes = (bytes) => `${figure(bytes / 1e6)} MB`;
  return [
    'peak memory beyond the input, MNIST',
    megabytes(extra),
    'the data as float32',
    megabytes(4 * cells),
    `${figure(extra / (4 * cells))} x`,
  ];
}

/** Headings and tables for one instruction set. `results` has each case's `name` and `rows`. */
export function speedTables(isa, results) {
  return Object.entries(TABLES).flatMap(([title, names]) => {
    const rows = results.filter(({ name }) => names.test(name)).flatMap((result) => result.rows);
    if (rows.length === 0) return [];
    const compared = rows.some((row) => row[HEADER.length - 1]);
    return [
      title === 'WebAssembly' ? `### ${title}` : `### ${isa}: ${title}`,
      table(compared ? HEADER : HEADER.slice(0, -1), rows),
    ];
  });
}
