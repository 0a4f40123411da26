import { fields, listOf } from '../errors/check';
import { type MatrixLike, readMatrix, requireColumns } from '../data/matrix';
import { withLoan } from '../data/scratch';
import { loadStacked, unstack } from '../math/kernel/stack';
import type { Table } from '../data/table';
import { runChecks, runJob, type RunOptions } from '../device/job';
import { CHUNK } from '../device/queue';
import type { Matrix } from '../device/resident';
import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { checkLimit, limits } from '../errors/limits';
import { checkFixedKernel, type FixedKernel, type Kernel } from '../math/kernel/kernel';

/** The options of `gram` and `gramBatch`. */
export interface GramOptions extends RunOptions {
  /** A radial kernel must come with its lengthscale, so that two calls agree. */
  kernel: Kernel;
}

type Pair = [a: Table, b: Table];

const checkOptions = fields({ kernel: checkFixedKernel, ...runChecks });

// Each column's median over three rows: near the data, at no cost, and proof against one outlier.
function findCentre(table: Table, centre: Float64Array): void {
  const [a, b, c] = [
    table.slice(0, 1),
    table.slice(table.rows >> 1, 1),
    table.slice(table.rows - 1, 1),
  ];
  for (let j = 0; j < centre.length; j++) {
    const median = Math.max(Math.min(a[j], b[j]), Math.min(Math.max(a[j], b[j]), c[j]));
    centre[j] = Number.isFinite(median) ? median : 0;
  }
}

// Pairs of one width, as one operation.
async function gramOfPairs(stream: Stream, pairs: Pair[], kernel: FixedKernel): Promise<Matrix[]> {
  const radial = kernel.type !== 'quadratic';
  const { columns } = pairs[0][0];
  const centres = new Float64Array(pairs.length * columns);
  if (radial)
    for (const [i, [a]] of pairs.entries())
      findCentre(a, centres.subarray(i * columns, (i + 1) * columns));
  // A power of two scales without rounding.
  const unit = radial ? 2 ** Math.round(Math.log2(kernel.lengthscale)) : 1;
  const formula = radial ? { ...kernel, lengthscale: kernel.lengthscale / unit } : kernel;
  const narrow =
    unit > 1e-30 &&
    unit < 1e30 &&
    pairs.every(([a, b]) => a.dtype === 'float32' && b.dtype === 'float32');
  const placing = { centres, gain: 1 / unit, narrow };
  const sources = await loadStacked(
    stream,
    pairs.map(([a]) => a),
    placing,
  );
  const points = await loadStacked(
    stream,
    pairs.map(([, b]) => b),
    placing,
  );
  if (pairs.length === 1) return [await gramInBands(stream, formula, sources, points)];

  const blocks = new Uint32Array(4 * pairs.length);
  let [source, point, entries] = [0, 0, 0];
  for (const [i, [a, b]] of pairs.entries()) {
    blocks.set([source, a.rows, point, b.rows], 4 * i);
    [source, point, entries] = [source + a.rows, point + b.rows, entries + a.rows * b.rows];
  }
  const all = stream.gram(formula, sources, points, blocks, stream.empty(entries, 1));
  const arrays = await unstack(
    stream,
    all,
    pairs.map(([a, b]) => a.rows * b.rows),
  );
  return pairs.map(([a, b], i) => ({ data: arrays[i], shape: [a.rows, b.rows] }));
}

// One band is computed while the last is copied out, and the whole is never on the device.
async function gramInBands(
  stream: Stream,
  kernel: FixedKernel,
  sources: Tensor,
  points: Tensor,
): Promise<Matrix> {
  const data = new Float32Array(sources.rows * points.rows);
  await stream.inChunks(sources.rows, Math.ceil((4 * CHUNK) / points.rows), (first, count) => {
    const band = stream.gram(kernel, sources.slice(first, count), points);
    return stream.readFinite(
      band,
      data.subarray(first * points.rows, (first + count) * points.rows),
    );
  });
  return { data, shape: [sources.rows, points.rows] };
}

function readPair(a: unknown, aName: string, b: unknown, bName: string): Pair {
  const first = readMatrix(a, aName);
  return [first, requireColumns(readMatrix(b, bName), first.columns, aName)];
}

function gramOfAll(pairs: Pair[], options: GramOptions): Promise<Matrix[]> {
  const { kernel = checkFixedKernel('gaussian', 'kernel'), ...run } = checkOptions(
    options,
    'options',
  );
  const entries = pairs.reduce((sum, [a, b]) => sum + a.rows * b.rows, 0);
  const cells = pairs.reduce((sum, [a, b]) => sum + (a.rows + b.rows) * a.columns, 0);
  checkLimit('the number of kernel values asked for', entries, limits.gramEntries);
  return runJob(run, 4 * (cells + entries * (pairs.length > 1 ? 2 : 1)), async (stream) => {
    const results = new Map<Pair, Matrix>();
    for (const width of new Set(pairs.map(([a]) => a.columns))) {
      const alike = pairs.filter(([a]) => a.columns === width);
      for (const [i, matrix] of (await gramOfPairs(stream, alike, kernel)).entries())
        results.set(alike[i], matrix);
    }
    return pairs.flatMap((pair) => results.get(pair) ?? []);
  });
}

/** The kernel's value for each row of `a` (down) with each row of `b` (across). */
export async function gram(a: MatrixLike, b: MatrixLike, options: GramOptions): Promise<Matrix> {
  return (await withLoan(() => gramOfAll([readPair(a, 'a', b, 'b')], options)))[0];
}

const checkPairs = listOf((value, name) => {
  const [a, b] = listOf((side) => side, 2, 2)(value, name);
  return readPair(a, `${name}[0]`, b, `${name}[1]`);
});

/** `gram` of each pair, in one native call for each width. The pairs may differ in shape. */
export function gramBatch(
  pairs: readonly (readonly [a: MatrixLike, b: MatrixLike])[],
  options: GramOptions,
): Promise<Matrix[]> {
  return withLoan(() => gramOfAll(checkPairs(pairs, 'pairs'), options));
}
