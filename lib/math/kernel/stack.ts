import { scratchArray } from '../../data/scratch';
import type { Table } from '../../data/table';
import { chunkRows } from '../../data/transfer';
import { CHUNK } from '../../device/queue';
import type { Stream } from '../../device/stream';
import type { Floats, Tensor } from '../../device/tensor';
import { sumOf } from '../arithmetic';

/** `count` places of list `index` from its `first` on, which lie `at` places into a run. */
interface Span {
  index: number;
  first: number;
  count: number;
  at: number;
}

// Walks lists of these lengths as if they lay end to end, a run of places at a time.
function walker(lengths: readonly number[]): (places: number) => Span[] {
  let [index, first] = [0, 0];
  return (places) => {
    const spans: Span[] = [];
    for (let at = 0; at < places;) {
      const count = Math.min(places - at, lengths[index] - first);
      spans.push({ index, first, count, at });
      at += count;
      first += count;
      if (first === lengths[index]) [index, first] = [index + 1, 0];
    }
    return spans;
  };
}

function shift(cells: Floats, centre: Float64Array, gain: number, out: Floats): void {
  for (let at = 0; at < cells.length;) {
    for (let j = 0; j < centre.length; j++, at++) out[at] = (cells[at] - centre[j]) * gain;
  }
}

/** Each table's row to subtract, a factor for all, and whether float32 can hold them and the cells. */
export interface Placing {
  centres: Float64Array;
  gain: number;
  narrow: boolean;
}

/** Stacks tables of one width on the device. Wide cells are shifted here, and narrow ones there. */
export async function loadStacked(
  stream: Stream,
  tables: readonly Table[],
  { centres, gain, narrow }: Placing,
): Promise<Tensor> {
  const { columns } = tables[0];
  const heights = tables.map(({ rows }) => rows);
  const out = stream.empty(sumOf(heights), columns);
  const most = Math.min(chunkRows(columns), out.rows);
  const [room, owners] = [scratchArray('float32', most * columns), new Uint32Array(most)];
  const onDevice = narrow ? stream.upload(new Float32Array(centres), columns) : undefined;
  const next = walker(heights);
  await stream.inChunks(out.rows, most, (top, rows) => {
    const spans = next(rows);
    for (const { index, first, count, at } of spans) {
      const cells = tables[index].slice(first, count);
      const centre = centres.subarray(index * columns, (index + 1) * columns);
      if (narrow) room.set(cells, at * columns);
      else shift(cells, centre, gain, room.subarray(at * columns));
      owners.fill(index, at, at + count);
    }
    const chunk = out.slice(top, rows);
    if (!stream.write(chunk, room.subarray(0, chunk.size))) {
      for (const { index, first, count } of spans)
        tables[index].requireFinite(tables[index].slice(first, count), first);
    }
    if (onDevice)
      stream.combine(gain, chunk, -gain, stream.gather(onDevice, owners.subarray(0, rows)), chunk);
  });
  return out;
}

/** Downloads a tensor as arrays of these lengths, each with its own memory. */
export async function unstack(
  stream: Stream,
  all: Tensor,
  lengths: readonly number[],
): Promise<Float32Array[]> {
  const arrays: Float32Array[] = [];
  const rooms: Floats[] = [];
  const next = walker(lengths);
  await stream.inChunks(all.size, CHUNK, async (start, size) => {
    const spans = next(size);
    const room = rooms.pop() ?? scratchArray('float32', size);
    await stream.readFinite(all.view(size, 1, start), room.subarray(0, size));
    for (const { index, first, count, at } of spans)
      (arrays[index] ??= new Float32Array(lengths[index])).set(
        room.subarray(at, at + count),
        first,
      );
    if (size === CHUNK) rooms.push(room);
  });
  return arrays;
}
