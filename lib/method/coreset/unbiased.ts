// A sample in which each row's chance is known, and which is still spread evenly.
//
// Rows get tickets in proportion to their chances, 2ᴴ for each place in the sample. The tickets are
// then halved H times: they are split into two halves as much alike as can be found, and a coin says
// which goes on. However the halves were found, the coin gives every ticket the same chance.
import { runningSums, sumOf } from '../../data/arithmetic';
import {
  boundsWithin,
  classSizes,
  type Data,
  labelledPart,
  partOf,
  strataOf,
  withoutResponses,
} from '../../data/arrange';
import { countBelow, sequence } from '../../data/indices';
import { type Run, runJob } from '../../device/job';
import type { Stream } from '../../device/stream';
import { type ClassSharing, sharesByClass } from '../../math/draw';
import type { OnShare } from '../../math/optimize/progress';
import { Random } from '../../math/random';
import { Smallest } from '../../math/ranks';
import type { CoresetPlan } from '../../plan/coreset';
import { Shortlist } from '../select/shortlist';
import type { Cell, Chosen } from './cells';
import type { Geometry } from './geometry';
import { halve } from './halve';
import { shortlistOf } from './shortlist';

const HALVINGS = 6;
const TICKETS = 2 ** HALVINGS;

/** Rows are split, and find their neighbours, in blocks of at most this many. */
const BLOCK = 512;

/** Beside the kernel, the weight of the squared error in the means. */
const LINEAR = 3;

/** A row's score is compared with those of so many others. */
const NEIGHBOURS = 3;

// Chances that go as the weights of some rows and sum to `count`. Rows whose chance would pass 1 are certain.
function spreadChances(chances: Float64Array, count: number): void {
  const ascending = chances.toSorted();
  // Sums are taken from below, since the heaviest rows may swamp the others.
  const sums = runningSums(ascending).subarray(1);
  let top = sums.length - 1;
  for (; count * ascending[top] > sums[top]; top--) count--;
  for (let row = 0; row < chances.length; row++)
    chances[row] = Math.min((count * chances[row]) / sums[top], 1);
}

// Each row's chance of being among the rows that are drawn. A given row has none.
function chancesOf({ data, size, given }: Cell, sharing: ClassSharing): Float64Array {
  const { rows } = data.points;
  const weights = data.weights?.slice() ?? new Float32Array(rows).fill(1);
  for (const row of given) weights[row] = 0;
  const bounds = sharing.balance > 0 ? strataOf(data) : Uint32Array.of(0, rows);
  const chances = new Float64Array(weights);
  const taken = classSizes(boundsWithin(bounds, given));
  // Every class needs a drawn row, unless all of its own are given.
  const filled = classSizes(bounds).map((count, c) => Math.min(taken[c] + 1, count));
  const { shares } = sharesByClass(bounds, size, { ...sharing, filled }, data.weights);
  for (const [c, share] of shares.entries()) {
    const count = share - taken[c];
    const ofClass = chances.subarray(bounds[c], bounds[c + 1]);
    if (count > 0) spreadChances(ofClass, count);
    else ofClass.fill(0);
  }
  return chances;
}

// A systematic sample in a random order, class by class: each row gets its due, rounded up or down.
async function dealTickets(
  stream: Stream,
  chances: Float64Array,
  strata: Uint32Array,
  random: Random,
) {
  const tickets = new Map<number, number>();
  const deck = sequence(chances.length);
  let due = (random.below(2 ** 12) + 0.5) / 2 ** 12;
  let stratum = 0;
  await stream.forEach(deck.length, 4, (place) => {
    while (place >= strata[stratum + 1]) stratum++;
    const other = place + random.below(strata[stratum + 1] - place);
    const row = deck[other];
    deck[other] = deck[place];
    due += TICKETS * chances[row];
    if (due >= 1) tickets.set(row, Math.floor(due));
    due %= 1;
  });
  return tickets;
}

// Cuts a list into nearly equal blocks of even length, but for any odd row at its end. Each is ascending.
function blocksOf(rows: readonly number[]): Uint32Array[] {
  const count = Math.ceil(rows.length / BLOCK);
  const edge = (block: number) => 2 * Math.ceil((block * rows.length) / count / 2);
  return Array.from({ length: count }, (_, block) =>
    Uint32Array.from(rows.slice(edge(block), edge(block + 1))).sort(),
  );
}

/** Some rows of the data, with the kernel among them and their classes' bounds. */
interface Block {
  list: Shortlist;
  strata: Uint32Array;
}

async function openBlock(
  stream: Stream,
  data: Data,
  rows: Uint32Array,
  geometry: Geometry,
): Promise<Block> {
  const part = partOf(data, rows);
  const compared = labelledPart(part) === part ? part : withoutResponses(part);
  const list = await shortlistOf(stream, compared, sequence(rows.length), geometry, LINEAR);
  return { list, strata: strataOf(part) };
}

// The rows nearest to each of a block's.
function neighboursIn({ list }: Block): number[][] {
  return Array.from(list.diagonal, (_, row) => {
    const kernel = list.heldRow(row);
    const nearest = new Smallest(NEIGHBOURS);
    for (let other = 0; other < list.size; other++)
      if (other !== row) nearest.offer(list.diagonal[other] - 2 * kernel[other], other);
    return nearest.items;
  });
}

/** Draws a cell's rows, with weights that make every weighted mean unbiased. Given rows stand only for themselves. */
export async function drawUnbiased(
  run: Run,
  cell: Cell,
  geometry: Geometry,
  { sharing, seed }: CoresetPlan,
  onShare: OnShare,
): Promise<Chosen> {
  const { data, given } = cell;
  const random = new Random(seed, `unbiased ${given.length}`);
  const inBlock = <T>(rows: Uint32Array, work: (block: Block, stream: Stream) => T | Promise<T>) =>
    runJob(run, 0, async (stream) => work(await openBlock(stream, data, rows, geometry), stream));
  const chances = chancesOf(cell, sharing);
  const tickets = await runJob(run, 0, (stream) =>
    dealTickets(stream, chances, strataOf(data), random),
  );

  for (let round = 0; round < HALVINGS; round++) {
    // A row's tickets go to the two halves in pairs, so only an odd one is at stake.
    const odd = [...tickets].filter(([, count]) => count % 2 === 1).map(([row]) => row);
    for (const rows of blocksOf(odd)) {
      const signs = await inBlock(rows, ({ list, strata }, stream) =>
        halve(stream, list, strata, random),
      );
      const coin = random.uniform() < 0.5 ? 1 : -1;
      for (const [i, row] of rows.entries())
        tickets.set(row, (tickets.get(row) ?? 0) + coin * signs[i]);
    }
    for (const [row, count] of tickets) {
      if (count > 0) tickets.set(row, count / 2);
      else tickets.delete(row);
    }
    onShare(1 - 0.5 ** (round + 1));
  }

  const rows = Uint32Array.from([...given, ...tickets.keys()]).sort();
  const drawnChances = Float64Array.from(rows, (row) => chances[row] || 1);
  const neighbours = new Array<number[]>(rows.length);
  const placeOf = (row: number) => countBelow(rows, row);
  for (const some of blocksOf([...tickets.keys(), ...given]))
    for (const [i, near] of (await inBlock(some, neighboursIn)).entries())
      neighbours[placeOf(some[i])] = near.map((j) => placeOf(some[j]));

  const masses = drawnChances.map((chance, i) => (data.weights?.[rows[i]] ?? 1) / chance);
  const mass = sumOf(masses);
  return {
    rows,
    weights: masses.map((part) => part / mass),
    design: { chances: drawnChances, neighbours },
    notes: given.length > 0 ? [GIVEN_NOTE] : [],
  };
}

const GIVEN_NOTE =
  'nothing says how the given rows were chosen, so in an unbiased sample each stands only for itself; if they were an unbiased sample too, average the two estimates';
