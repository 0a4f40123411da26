import { sumOf } from '../../data/arithmetic';
import { boundsWithin, classCodes, type Data, strataOf } from '../../data/arrange';
import { countBelow, pick } from '../../data/indices';
import { massOf } from '../../data/moments';
import { type Run, runJob } from '../../device/job';
import type { Stream } from '../../device/stream';
import { type ClassSharing, type Draw, drawsByClass, fairCount } from '../../math/draw';
import { classBounds } from '../../math/kernel/sample';
import { choosingRows, type OnProgress, type OnShare } from '../../math/optimize/progress';
import { Random } from '../../math/random';
import type { CoresetPlan } from '../../plan/coreset';
import { breakTies, Selection, type Slots } from '../select/selection';
import { type Cell, cellsOf, type Chosen, withGiven } from './cells';
import { chooseGeometry, type Geometry, missedBy } from './geometry';
import { asCompared, findGiven, requireSpareRows } from './given';
import { shortlistOf, termsOfCell } from './shortlist';
import { drawUnbiased } from './unbiased';
import { bestWeights, FLOOR } from './weights';

/** The cells' shortlists have this many rows between them, or so many for each slot if that is more. */
const [LISTED, LISTED_A_SLOT] = [4096, 8];

/** Beside the kernel, the weight of the squared error in the means while rows are chosen, and once they are known. */
const [LINEAR_TO_CHOOSE, LINEAR_TO_WEIGH] = [0.3, 10];

/** The work of the first search for rows, over that of `method: 'rows'`. */
const EFFORT = 0.3;

/** Rows are swapped again under their weights so many times. A light slot can take a row from a long tail. */
const [ROUNDS, LIGHT_SLOTS] = [2, 3];

// Gives the rows of each class their mean weight.
function evenOut(classes: Uint32Array, { rows, weights }: Required<Draw>): void {
  const bounds = boundsWithin(classes, rows);
  for (let c = 0; c + 1 < bounds.length; c++) {
    const ofClass = weights.subarray(bounds[c], bounds[c + 1]);
    ofClass.fill(sumOf(ofClass) / ofClass.length);
  }
}

// The slots of a class share its mass, evenly or as the rows of a random draw do.
function slotsFor(bounds: Uint32Array, draw: Required<Draw>, equal: boolean): Slots {
  if (equal) evenOut(bounds, draw);
  const mass = sumOf(draw.weights);
  return {
    codes: classCodes(boundsWithin(bounds, draw.rows)),
    weights: draw.weights.map((weight) => weight / mass),
  };
}

// A row from a long tail is too far out for a slot of ordinary weight, so the lightest few are made lighter.
function withLightSlots(weights: Float64Array): Float64Array {
  const lightest = [...weights.keys()]
    .sort((a, b) => weights[a] - weights[b])
    .slice(0, Math.min(LIGHT_SLOTS, weights.length >> 3));
  return weights.map((weight, slot) =>
    lightest.includes(slot) ? Math.min(weight, FLOOR / weights.length) : weight,
  );
}

// Unweighted, a class counts as much as it has rows.
function notesOnEqual({ weights }: Draw): string[] {
  const moved = sumOf(weights?.map((weight) => Math.abs(weight - 1 / weights.length)) ?? []) / 2;
  if (moved < 0.05) return [];
  return [
    `every class needs a whole number of rows, so without the weights ${Math.round(100 * moved)}% of the data is counted in the wrong classes; raise size, or use the weights`,
  ];
}

// Each given row takes the first free slot of its class.
function slotsOfGiven({ data, given }: Cell, { codes }: Slots): number[] {
  const givenCodes = classCodes(boundsWithin(classBounds(data), given));
  return Array.from(givenCodes, (code, i) => codes.indexOf(code) + i - givenCodes.indexOf(code));
}

/** Chooses a cell's rows, with weights that sum to 1. */
async function chooseInCell(
  stream: Stream,
  cell: Cell,
  geometry: Geometry,
  plan: CoresetPlan,
  random: Random,
  onShare: OnShare,
): Promise<Required<Draw>> {
  const { data, size, given } = cell;
  const draw = (count: number, sharing: ClassSharing) =>
    drawsByClass(classBounds(data), count, sharing, data.weights)(random);
  const start = draw(size, withGiven(plan.sharing, classBounds(data), given));
  const slots = slotsFor(classBounds(data), start, plan.equal);
  if (size === data.points.rows) return { rows: start.rows, weights: slots.weights };

  const part = size / plan.size;
  const wanted = Math.max(Math.round(LISTED * part), LISTED_A_SLOT * size);
  const listed = Math.min(fairCount(LISTED_A_SLOT * size, wanted, data.weights), data.points.rows);
  const roomy = { ...plan.sharing, least: LISTED_A_SLOT * plan.sharing.least };
  const rows = new Uint32Array(
    new Set([...given, ...start.rows, ...draw(listed, roomy).rows]),
  ).sort();
  const list = await shortlistOf(stream, data, rows, geometry, LINEAR_TO_CHOOSE);
  const terms = await termsOfCell(stream, data, geometry, random);
  const target = breakTies(new Random(plan.seed, 'ties'), await list.embeddingOf(() => terms));

  const pinned = slotsOfGiven(cell, slots);
  const selectionOf = async (weights: Float64Array) => {
    const selection = new Selection(stream, list, { ...slots, weights }, target);
    for (const [i, slot] of pinned.entries()) await selection.pin(slot, countBelow(rows, given[i]));
    return selection;
  };
  const weigh = async (some: Uint32Array) => {
    const embedding = pick(target, some, Float64Array);
    return bestWeights(stream, { gram: await list.among(some, LINEAR_TO_WEIGH), embedding }, slots);
  };

  const herded = await selectionOf(slots.weights);
  await herded.herd();
  let chosen = await herded.anneal(random, EFFORT * part, onShare);
  let weights = plan.equal ? slots.weights : await weigh(chosen);
  for (let round = 0; !plan.equal && round < ROUNDS; round++) {
    const selection = await selectionOf(round === 0 ? withLightSlots(weights) : weights);
    for (const [slot, row] of chosen.entries())
      if (!pinned.includes(slot)) await selection.fill(slot, row);
    chosen = await selection.anneal(random, 0);
    weights = await weigh(chosen);
  }
  return { rows: pick(rows, chosen, Uint32Array), weights };
}

// Chooses the most typical rows, cell by cell.
async function chooseTypical(
  run: Run,
  whole: Cell,
  geometry: Geometry,
  plan: CoresetPlan,
  onShare: OnShare,
): Promise<Chosen> {
  const { data } = whole;
  const random = new Random(plan.seed, 'coreset');
  const found = new Map<number, number>();
  for await (const cell of cellsOf(run, whole, geometry, plan.sharing, random)) {
    const { order, points, weights: rowWeights } = cell.data;
    const hear = (share: number) => {
      onShare((found.size + share * (cell.size - 1)) / plan.size);
    };
    const { rows, weights } = await runJob(run, 0, (stream) =>
      chooseInCell(stream, cell, geometry, plan, random, hear),
    );
    const mass = massOf(rowWeights, 0, points.rows);
    for (const [i, row] of rows.entries()) found.set(order?.[row] ?? row, mass * weights[i]);
  }
  const rows = new Uint32Array(found.keys()).sort();
  const mass = sumOf(found.values());
  const chosen = { rows, weights: Float64Array.from(rows, (row) => (found.get(row) ?? 0) / mass) };
  // Cells do not divide a class's mass exactly as they do its slots.
  if (plan.equal) evenOut(strataOf(data), chosen);
  return { ...chosen, notes: plan.equal ? notesOnEqual(chosen) : [] };
}

/** Chooses rows of some data that, with weights, stand for all of it. `means` are the true ones, if the data is a sample. */
export async function chooseCoreset(
  run: Run,
  all: Data,
  plan: CoresetPlan,
  { means, onProgress }: { means?: Float64Array; onProgress?: OnProgress },
): Promise<Chosen & Pick<Geometry, 'kind' | 'joint'>> {
  const given = findGiven(all, plan.given);
  const whole = { data: { ...asCompared(all, given), order: undefined }, size: plan.size, given };
  requireSpareRows(whole, plan);
  const geometry = await runJob(run, 0, async (stream) => ({
    ...(await chooseGeometry(stream, whole.data, plan.kernel, plan)),
    missed: means && !plan.unbiased ? await missedBy(stream, whole.data, means) : undefined,
  }));
  const onShare = choosingRows(plan.size, onProgress);
  const choose = plan.unbiased ? drawUnbiased : chooseTypical;
  const chosen = await choose(run, whole, geometry, plan, onShare);
  onShare(1);
  const { kind, joint, notes } = geometry;
  return { ...chosen, kind, joint, notes: [...plan.notes, ...notes, ...chosen.notes] };
}
