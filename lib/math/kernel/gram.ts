import { clamp, sumOf } from '../../data/arithmetic';
import { sequence } from '../../data/indices';
import { allFinite, type LazyMatrix } from '../../data/lazy-matrix';
import { shiftBy } from '../../data/scaling';
import { scratchArray, uninitialised } from '../../data/scratch';
import { loadRows } from '../../data/transfer';
import { CHUNK, OVERFLOWED } from '../../device/queue';
import type { Stream } from '../../device/stream';
import { type Floats, type Matrix, Tensor } from '../../device/tensor';
import { overflow } from '../../errors/failure';
import { sumOfSquares } from '../matrices';
import { type FixedKernel, isUnscaled } from './kernel';

/** The two sides of a Gram matrix. */
export type Pair = [a: LazyMatrix, b: LazyMatrix];

/** Pairs of one shape: each side has the rows of so many, one after another. */
export interface Stack {
  a: LazyMatrix;
  b: LazyMatrix;
  pairs: number;
}

/** Small pairs cross to the device in groups of up to this many numbers each way. */
const GROUP = CHUNK / 2;

/** A stack with more results than this is taken a part at a time. */
const MOST_IN_PLACE = 2 ** 24;

/** A kernel on rows that are divided by `unit`. */
interface ScaledKernel {
  kernel: FixedKernel;
  unit: number;
}

const entriesOf = ([a, b]: Pair) => a.rows * b.rows;
const sizeOf = ([a, b]: Pair) => Math.max((a.rows + b.rows) * a.columns, a.rows * b.rows);

// Whether float32 can square a kernel's lengthscale.
function isModerate(kernel: FixedKernel): boolean {
  return isUnscaled(kernel) || Math.abs(Math.log10(kernel.lengthscale)) < 9;
}

// Such cells need no shift, since the device subtracts rows that are far out.
function fitsFloat32(cells: Floats): boolean {
  return cells instanceof Float32Array || cells.every((x) => Math.fround(x) === x);
}

// A power of two scales without rounding.
function inOwnUnit(kernel: FixedKernel): ScaledKernel {
  if (isUnscaled(kernel)) return { kernel, unit: 1 };
  const unit = 2 ** Math.round(Math.log2(kernel.lengthscale));
  return { kernel: { ...kernel, lengthscale: kernel.lengthscale / unit }, unit };
}

// Each column's median over three rows: near the data, at no cost, and proof against one outlier. Even a shift would change dot products.
function centreOf(matrix: LazyMatrix, { type }: FixedKernel): Float64Array {
  const [a, b, c] = [0, matrix.rows >> 1, matrix.rows - 1].map((row) => matrix.slice(row, 1));
  return new Float64Array(matrix.columns).map((_, j) => {
    const median = Math.max(Math.min(a[j], b[j]), clamp(a[j], b[j], c[j]));
    return Number.isFinite(median) && type !== 'quadratic' ? median : 0;
  });
}

function shift(cells: Floats, centre: Float64Array, gain: number, out: Floats): void {
  for (let at = 0; at < cells.length;) {
    for (let j = 0; j < centre.length; j++, at++) out[at] = (cells[at] - centre[j]) * gain;
  }
}

/** An array that no caller has seen yet, which the device fills a run at a time. */
class ResultArray {
  readonly #whole?: Tensor;

  /** Values that need no second look are written `inPlace`. A kernel with a lengthscale is finite wherever the rows' squares are. */
  constructor(
    private readonly stream: Stream,
    readonly data: Float32Array,
    inPlace: boolean,
  ) {
    if (inPlace) this.#whole = stream.borrow(data, 1);
  }

  /** Has some work write a run. It gives a promise if the run must then be fetched. */
  fill(first: number, count: number, write: (out: Tensor) => unknown): Promise<void> | undefined {
    const out = this.#whole?.slice(first, count) ?? this.stream.empty(count, 1);
    write(out);
    if (this.#whole) return undefined;
    return this.stream.readFinite(out, this.data.subarray(first, first + count));
  }
}

// Some numbers of the library's own on the device, and the promise of whether their squares are finite.
function share(stream: Stream, cells: Float32Array, columns: number): [Tensor, Promise<boolean>] {
  const rows = stream.borrow(cells, columns) ?? stream.upload(cells, columns);
  return [rows, stream.readInto(stream.squaredNorms(rows), scratchArray('float32', rows.rows))];
}

// One tensor has every first side and then every second, so that pairs of one shape lie evenly and
// can share a GPU's launch. `room` holds those, and then the results.
async function gramOfGroup(
  stream: Stream,
  pairs: Pair[],
  given: FixedKernel,
  room: Float32Array,
): Promise<Float32Array> {
  const { columns } = pairs[0][0];
  const inputs = [0, 1].flatMap((side) => pairs.map((pair) => pair[side]));
  const { kernel, unit } = isModerate(given) ? { kernel: given, unit: 1 } : inOwnUnit(given);
  const sides = inputs.map((matrix) => matrix.owned ?? matrix.slice(0, matrix.rows));
  const centres = pairs.map(([a], i) =>
    unit === 1 && fitsFloat32(sides[i]) && fitsFloat32(sides[pairs.length + i])
      ? undefined
      : centreOf(a, kernel),
  );
  const blocks = new Uint32Array(2 * inputs.length);
  let first = 0;
  for (const [i, input] of inputs.entries()) {
    const pair = i % pairs.length;
    if (centres[pair]) shift(sides[i], centres[pair], 1 / unit, room.subarray(first * columns));
    else room.set(sides[i], first * columns);
    const at = 4 * pair + (i < pairs.length ? 0 : 2);
    blocks[at] = first;
    blocks[at + 1] = input.rows;
    first += input.rows;
  }
  const [all, isTame] = share(stream, room.subarray(0, first * columns), columns);
  const values = room.subarray(all.size, all.size + sumOf(pairs.map(entriesOf)));
  const write = (out: Tensor) => stream.gram(kernel, all, all, blocks, out);
  const filled =
    new ResultArray(stream, values, !isUnscaled(kernel)).fill(0, values.length, write) ??
    stream.wait();
  const [tame, outcome] = await Promise.allSettled([isTame, filled]);
  if (tame.status === 'fulfilled' && tame.value && outcome.status === 'fulfilled') return values;
  for (const matrix of inputs) matrix.toMatrix();
  await filled;
  if (allFinite(values)) return values;
  throw overflow(OVERFLOWED);
}

// The whole is never on a GPU: one band is computed while the last is copied out.
async function gramInBands(
  stream: Stream,
  [a, b]: Pair,
  given: FixedKernel,
): Promise<Float32Array> {
  const { kernel, unit } = inOwnUnit(given);
  const scaling = shiftBy(centreOf(a, kernel), unit);
  const sources = await loadRows(stream, a, scaling);
  const points = await loadRows(stream, b, scaling);
  const isSafe = Number.isFinite(
    (await sumOfSquares(stream, sources)) + (await sumOfSquares(stream, points)),
  );
  const output = new ResultArray(
    stream,
    uninitialised(a.rows * b.rows),
    isSafe && !isUnscaled(kernel),
  );
  await stream.inChunks(a.rows, Math.ceil((16 * CHUNK) / b.rows), (first, count) =>
    output.fill(first * b.rows, count * b.rows, (out) =>
      stream.gram(kernel, sources.slice(first, count), points, undefined, out),
    ),
  );
  await stream.wait();
  return output.data;
}

// Runs of pairs of one width that fit in a group.
function groupsOf(pairs: Pair[]): Pair[][] {
  const groups: Pair[][] = [];
  let [columns, room] = [0, 0];
  for (const pair of pairs.toSorted(([a], [b]) => a.columns - b.columns)) {
    if (pair[0].columns !== columns || sizeOf(pair) > room) {
      [columns, room] = [pair[0].columns, GROUP];
      groups.push([]);
    }
    groups[groups.length - 1].push(pair);
    room -= sizeOf(pair);
  }
  return groups;
}

/** The Gram matrices of some pairs, each with its own memory. The device works on one group while the host readies the next. */
export async function gramOfPairs(
  stream: Stream,
  pairs: Pair[],
  kernel: FixedKernel,
): Promise<Matrix[]> {
  const results = new Map<Pair, Float32Array>();
  const groups = groupsOf(pairs.filter((pair) => sizeOf(pair) <= GROUP));
  const length = 2 * Math.min(sumOf(pairs.map(sizeOf)), GROUP);
  const rooms: Float32Array[] = [];
  await stream.inChunks(groups.length, 1, async (i) => {
    const room = rooms.pop() ?? (scratchArray('float32', length) as Float32Array);
    const values = await gramOfGroup(stream, groups[i], kernel, room);
    let at = 0;
    for (const pair of groups[i]) results.set(pair, values.slice(at, (at += entriesOf(pair))));
    rooms.push(room);
  });
  const matrices: Matrix[] = [];
  for (const pair of pairs)
    matrices.push({
      data: results.get(pair) ?? (await stream.aside((side) => gramInBands(side, pair, kernel))),
      shape: [pair[0].rows, pair[1].rows],
    });
  return matrices;
}

// Float32 cells that were copied at the call are worked on where they lie. It says whether their squares were finite.
async function gramInPlace(
  stream: Stream,
  { a, b, pairs }: Stack,
  kernel: FixedKernel,
  data: Float32Array,
): Promise<boolean> {
  if (!(a.owned instanceof Float32Array && b.owned instanceof Float32Array)) return false;
  if (isUnscaled(kernel) || !isModerate(kernel)) return false;
  const [height, width] = [a.rows / pairs, b.rows / pairs];
  const [[sources, first], [points, second]] = [a.owned, b.owned].map((cells) =>
    share(stream, cells, a.columns),
  );
  const blocks = new Uint32Array(4 * pairs).map(
    (_, at) => (at & 2 ? width : height) * (at & 1 ? 1 : at >> 2),
  );
  const filled = new ResultArray(stream, data, true).fill(0, data.length, (out) =>
    stream.gram(kernel, sources, points, blocks, out),
  );
  const outcomes = await Promise.allSettled([first, second, filled ?? stream.wait()]);
  return outcomes.every((outcome) => outcome.status === 'fulfilled' && outcome.value !== false);
}

/** The Gram matrices of a stack, one after another. */
export async function gramOfStack(
  stream: Stream,
  stack: Stack,
  kernel: FixedKernel,
): Promise<Float32Array> {
  const { a, b, pairs } = stack;
  const [height, width] = [a.rows / pairs, b.rows / pairs];
  const data = uninitialised(pairs * height * width);
  if (data.length <= MOST_IN_PLACE && (await gramInPlace(stream, stack, kernel, data))) return data;
  const most = Math.ceil((4 * CHUNK) / Math.max((height + width) * a.columns, height * width));
  const sideOf = (matrix: LazyMatrix, rows: number, i: number) =>
    matrix.select(sequence((i + 1) * rows, 1, i * rows));
  for (let first = 0; first < pairs; first += most) {
    const some = Array.from(sequence(Math.min(first + most, pairs), 1, first), (i): Pair => [
      sideOf(a, height, i),
      sideOf(b, width, i),
    ]);
    const matrices = await gramOfPairs(stream, some, kernel);
    await stream.forEach(some.length, (height * width) / 8, (i) => {
      data.set(matrices[i].data, (first + i) * height * width);
    });
  }
  return data;
}
