import { shiftBy } from '../../data/scaling';
import { scratchArray } from '../../data/scratch';
import type { Table } from '../../data/table';
import { loadTable } from '../../data/transfer';
import { CHUNK } from '../../device/queue';
import type { Stream } from '../../device/stream';
import type { Floats, Matrix } from '../../device/tensor';
import { clamp, sumOf } from '../arithmetic';
import { type FixedKernel, isUnscaled } from './kernel';

/** The two sides of a Gram matrix. */
export type Pair = [a: Table, b: Table];

/** Small pairs cross to the device and back in groups of up to this many numbers each way. */
const GROUP = CHUNK / 2;

/** A kernel on rows that are moved near the origin and divided by `unit`, if it is radial. */
interface Placed {
  kernel: FixedKernel;
  unit: number;
}

const cellsOf = ([a, b]: Pair) => (a.rows + b.rows) * a.columns;
const entriesOf = ([a, b]: Pair) => a.rows * b.rows;

// Each column's median over three rows: near the data, at no cost, and proof against one outlier.
function findCentre(rowAt: (row: number) => Floats, rows: number, centre: Floats): void {
  const [a, b, c] = [rowAt(0), rowAt(rows >> 1), rowAt(rows - 1)];
  for (let j = 0; j < centre.length; j++) {
    const median = Math.max(Math.min(a[j], b[j]), clamp(a[j], b[j], c[j]));
    centre[j] = Number.isFinite(median) ? median : 0;
  }
}

function shift(cells: Floats, centre: Floats, gain: number, out: Floats): void {
  for (let at = 0; at < cells.length;) {
    for (let j = 0; j < centre.length; j++, at++) out[at] = (cells[at] - centre[j]) * gain;
  }
}

// One tensor has every first side and then every second, so that pairs of one shape lie evenly and
// can share a GPU's launch. Float32 cells are shifted on the device, and wider ones here.
function gramOfGroup(
  stream: Stream,
  pairs: Pair[],
  { kernel, unit }: Placed,
  room: Floats,
): Promise<void> {
  const { columns } = pairs[0][0];
  const tables = [0, 1].flatMap((side) => pairs.map((pair) => pair[side]));
  const narrow = unit > 1e-30 && unit < 1e30 && tables.every(({ dtype }) => dtype === 'float32');
  const all = stream.empty(sumOf(tables.map(({ rows }) => rows)), columns);
  const centres = new (narrow ? Float32Array : Float64Array)(pairs.length * columns);
  const [owners, blocks] = [new Uint32Array(all.rows), new Uint32Array(2 * tables.length)];
  let first = 0;
  for (const [i, table] of tables.entries()) {
    const { rows } = table;
    const cells = table.slice(0, rows);
    const [pair, side] = [i % pairs.length, Math.floor(i / pairs.length)];
    const centre = centres.subarray(pair * columns, (pair + 1) * columns);
    if (side === 0 && kernel.type !== 'quadratic')
      findCentre((row) => cells.subarray(row * columns), rows, centre);
    if (narrow) room.set(cells, first * columns);
    else shift(cells, centre, 1 / unit, room.subarray(first * columns));
    owners.fill(pair, first, first + rows);
    blocks[4 * pair + 2 * side] = first;
    blocks[4 * pair + 2 * side + 1] = rows;
    first += rows;
  }
  if (!stream.write(all, room.subarray(0, all.size))) for (const table of tables) table.toMatrix();
  if (narrow)
    stream.combine(
      1 / unit,
      all,
      -1 / unit,
      stream.gather(stream.upload(centres, columns), owners),
      all,
    );
  const out = stream.gram(kernel, all, all, blocks, stream.empty(sumOf(pairs.map(entriesOf)), 1));
  return stream.readFinite(out, room.subarray(0, out.size));
}

// One band is computed while the last is copied out, and the whole is never on the device.
async function gramInBands(
  stream: Stream,
  [a, b]: Pair,
  { kernel, unit }: Placed,
): Promise<Matrix> {
  const centre = new Float64Array(a.columns);
  if (kernel.type !== 'quadratic') findCentre((row) => a.slice(row, 1), a.rows, centre);
  const scaling = shiftBy(centre, unit);
  const [sources, points] = [
    await loadTable(stream, a, scaling),
    await loadTable(stream, b, scaling),
  ];
  const data = new Float32Array(a.rows * b.rows);
  await stream.inChunks(a.rows, Math.ceil((4 * CHUNK) / b.rows), (first, count) => {
    const band = stream.gram(kernel, sources.slice(first, count), points);
    return stream.readFinite(band, data.subarray(first * b.rows, (first + count) * b.rows));
  });
  return { data, shape: [a.rows, b.rows] };
}

const sizeOf = (pair: Pair) => Math.max(cellsOf(pair), entriesOf(pair));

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
  given: FixedKernel,
): Promise<Matrix[]> {
  // A power of two scales without rounding.
  const unit = isUnscaled(given) ? 1 : 2 ** Math.round(Math.log2(given.lengthscale));
  const kernel = isUnscaled(given) ? given : { ...given, lengthscale: given.lengthscale / unit };
  const results = new Map<Pair, Matrix>();
  const groups = groupsOf(pairs.filter((pair) => sizeOf(pair) <= GROUP));
  const length = Math.min(sumOf(pairs.map(sizeOf)), GROUP);
  const rooms: Floats[] = [];
  await stream.inChunks(groups.length, 1, async (i) => {
    const room = rooms.pop() ?? scratchArray('float32', length);
    await gramOfGroup(stream, groups[i], { kernel, unit }, room);
    let at = 0;
    for (const pair of groups[i]) {
      const data = room.slice(at, (at += entriesOf(pair))) as Float32Array;
      results.set(pair, { data, shape: [pair[0].rows, pair[1].rows] });
    }
    rooms.push(room);
  });
  for (const pair of pairs.filter((own) => !results.has(own)))
    results.set(pair, await gramInBands(stream, pair, { kernel, unit }));
  return pairs.flatMap((pair) => results.get(pair) ?? []);
}
