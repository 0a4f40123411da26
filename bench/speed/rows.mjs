import { figure, verdict, withSpread } from './page.mjs';

/** The columns of the speed tables. */
export const HEADER = [
  'work',
  'ours',
  'against',
  'theirs',
  'differ by',
  'ratio',
  'target',
  'result',
];

const duration = ({ median, spread }) =>
  median < 1000
    ? withSpread({ median, spread }, 'ms')
    : withSpread({ median: median / 1000, spread }, 's');

function against(ours, { label, work, shape, time, distance, least, most }) {
  if (!time) return [label, 'missing'];
  const isPeak = work === 'peak';
  const show = (x) => (isPeak ? `${figure(100 * x)}%` : `${figure(x)} x`);
  const rate = isPeak && { ...time, median: shape.flops / time.median / 1e6 };
  const ratio = most ? ours.median / time.median : time.median / ours.median;
  return [
    label,
    isPeak ? withSpread(rate, 'GFLOP/s') : duration(time),
    distance === 0 ? '0' : distance?.toExponential(0),
    show(ratio),
    ...(least ? verdict(`≥ ${show(least)}`, ratio >= least) : []),
    ...(most ? verdict(`≤ ${show(most)}`, ratio <= most) : []),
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
  const most = 1.2 * 4 * cells + 100e6;
  return [
    'peak memory beyond the input, MNIST',
    megabytes(extra),
    'the data as float32',
    megabytes(4 * cells),
    '',
    `${figure(extra / (4 * cells))} x`,
    ...verdict(`≤ ${megabytes(most)}`, extra <= most),
  ];
}
