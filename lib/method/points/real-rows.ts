import { clamp } from '../../math/arithmetic';
import { type Draw, drawsByClass } from '../../math/draw';
import { classBounds, drawn, type Sample } from '../../math/kernel/sample';
import { choosingRows } from '../../math/optimize/trace';
import { Smallest } from '../../math/ranks';
import { Pool } from './pool';
import type { Search } from './search';
import { type Seats, seatsOf, Selection } from './selection';

// Only a pool of rows is compared with all the data, which keeps the time linear in its rows.
const SAMPLED_ROWS = 4096;
const NEIGHBOURS = 8;

// Seats over a pool of a sample of rows and some `extra` ones, and the pool's rows in the data.
async function select(
  { stream, random, criterion, sharing }: Search,
  seats: Seats,
  extra: Iterable<number>,
) {
  const [data] = criterion.terms;
  const bounds = classBounds(data);
  const count = clamp(SAMPLED_ROWS, 2 * seats.codes.length, data.points.rows);
  const pooled = { ...sharing, least: sharing.least > 1 ? NEIGHBOURS * sharing.least : 1 };
  const sampled = drawsByClass(bounds, count, pooled, data.weights?.host)(random).rows;
  const rows = new Uint32Array(new Set([...sampled, ...extra])).sort();
  const pool = await Pool.of(stream, criterion, rows);
  return { rows, selection: new Selection(stream, pool, seats, await pool.dataEmbedding()) };
}

function asDraw(pool: Uint32Array, chosen: Uint32Array, { weights }: Seats): Draw {
  const order = [...chosen.keys()].sort((a, b) => chosen[a] - chosen[b]);
  return {
    rows: Uint32Array.from(order, (seat) => pool[chosen[seat]]),
    weights: Float64Array.from(order, (seat) => weights[seat]),
  };
}

/** Rows chosen by kernel herding, to take the classes and weights of the rows in `start`. */
export async function herdRows(search: Search, start: Draw): Promise<Draw> {
  const seats = seatsOf(drawn(search.stream, search.data, start));
  const { rows, selection } = await select(search, seats, start.rows);
  await selection.herd(choosingRows(search.size, search.onProgress));
  return asDraw(rows, selection.rows, seats);
}

/** The best rows lie beside optimised points: takes the nearest to each, then swaps while that helps. */
export async function snapToRows(search: Search, points: Sample): Promise<Draw> {
  const { stream, random, criterion } = search;
  const set = criterion.lift(points);
  const seats = seatsOf(set);
  const all = await Pool.of(stream, criterion);
  const taken = new Uint8Array(all.size);
  const nearby: number[][] = [];
  const onShare = choosingRows(search.size, search.onProgress);
  for (const [seat, code] of seats.codes.entries()) {
    const kernel = await all.kernelWith(set, seat);
    const nearest = new Smallest(NEIGHBOURS);
    const first = all.bounds[code];
    await stream.forEach(all.bounds[code + 1] - first, 1, (i) => {
      if (!taken[first + i])
        nearest.offer(all.diagonal[first + i] - 2 * kernel[first + i], first + i);
    });
    taken[nearest.items[0]] = 1;
    nearby.push(nearest.items);
    onShare(nearby.length / search.size / 2);
  }

  const { rows, selection } = await select(search, seats, nearby.flat());
  const places = new Map(Array.from(rows, (row, place) => [row, place]));
  for (const [seat, [row]] of nearby.entries()) await selection.seat(seat, places.get(row) ?? 0);
  const chosen = await selection.anneal(random, 1, (share) => {
    onShare((1 + share) / 2);
  });
  return asDraw(rows, chosen, seats);
}
