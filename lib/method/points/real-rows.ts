import { countBelow } from '../../data/indices';
import { type Draw, drawsByClass, fairCount } from '../../math/draw';
import { bareOf, classBounds, drawn, type Sample } from '../../math/kernel/sample';
import { choosingRows } from '../../math/optimize/progress';
import { Smallest } from '../../math/ranks';
import { breakTies, Selection, type Slots, slotsOf } from '../select/selection';
import { Shortlist } from '../select/shortlist';
import type { Search } from './search';

// Only a shortlist of rows is compared with all the data, which keeps the time linear in its rows.
const SAMPLED_ROWS = 4096;
const NEIGHBOURS = 8;

// At most so many of the data's rows, each with a chance that goes as its weight, and some `extra` ones. They ascend.
function drawCandidates(
  { random, criterion, sharing, size }: Search,
  most: number,
  extra: Iterable<number>,
): Uint32Array {
  const [data] = criterion.terms;
  const weights = data.weights?.host;
  const count = Math.min(fairCount(2 * size, most, weights), data.points.rows);
  const roomy = { ...sharing, least: sharing.least > 1 ? NEIGHBOURS * sharing.least : 1 };
  const { rows } = drawsByClass(classBounds(data), count, roomy, weights)(random);
  return new Uint32Array(new Set([...rows, ...extra])).sort();
}

// The shortlist of some of the data's rows, or else of all.
function shortlistAt({ stream, criterion: { joint, terms } }: Search, rows?: Uint32Array) {
  const sample = rows ? drawn(stream, terms[0], { rows }) : terms[0];
  return Shortlist.lazy(stream, joint, sample, terms.length > 1);
}

// Slots over a sample of rows and some `extra` ones, and the places of those in the data.
async function select(search: Search, slots: Slots, extra: Iterable<number>) {
  const { stream, random, criterion, size } = search;
  const rows = drawCandidates(search, Math.max(SAMPLED_ROWS, 2 * size), extra);
  const list = await shortlistAt(search, rows);
  const target = breakTies(random, await list.embeddingOf(() => criterion.terms));
  return { rows, selection: new Selection(stream, list, slots, target) };
}

function asDraw(pool: Uint32Array, chosen: Uint32Array, { weights }: Slots): Draw {
  const order = [...chosen.keys()].sort((a, b) => chosen[a] - chosen[b]);
  return {
    rows: Uint32Array.from(order, (slot) => pool[chosen[slot]]),
    weights: Float64Array.from(order, (slot) => weights[slot]),
  };
}

/** Rows chosen by kernel herding, to take the classes and weights of the rows in `start`. */
export async function herdRows(search: Search, start: Draw): Promise<Draw> {
  const slots = slotsOf(drawn(search.stream, search.data, start));
  const { rows, selection } = await select(search, slots, start.rows);
  await selection.herd(choosingRows(search.size, search.onProgress));
  return asDraw(rows, selection.rows, slots);
}

/** The best rows lie beside optimised points: takes the nearest to each, then swaps while that helps. */
export async function snapToRows(search: Search, points: Sample, start: Draw): Promise<Draw> {
  const { stream, random, criterion } = search;
  const set = criterion.lift(points);
  const slots = slotsOf(set);
  const some = search.data.weights && drawCandidates(search, search.data.points.rows, start.rows);
  const all = await shortlistAt(search, some);
  const norms = breakTies(random, all.diagonal.slice());
  const taken = new Uint8Array(all.size);
  const nearby: number[][] = [];
  const onShare = choosingRows(search.size, search.onProgress);
  for (const [slot, code] of slots.codes.entries()) {
    const kernel = await all.embeddingOf(() => {
      const point = drawn(stream, set, { rows: Uint32Array.of(slot) });
      return criterion.terms.map((_, term) => (term > 0 ? bareOf(point) : point));
    });
    const nearest = new Smallest(NEIGHBOURS);
    const first = all.bounds[code];
    await stream.forEach(all.bounds[code + 1] - first, 1, (i) => {
      if (!taken[first + i]) nearest.offer(norms[first + i] - 2 * kernel[first + i], first + i);
    });
    taken[nearest.items[0]] = 1;
    nearby.push(nearest.items.map((row) => some?.[row] ?? row));
    onShare(nearby.length / search.size / 2);
  }

  const { rows, selection } = await select(search, slots, nearby.flat());
  for (const [slot, [row]] of nearby.entries()) await selection.fill(slot, countBelow(rows, row));
  const chosen = await selection.anneal(random, 1, (share) => {
    onShare((1 + share) / 2);
  });
  return asDraw(rows, chosen, slots);
}
