import { clamp, concatenated, sumOf } from '../data/arithmetic';
import { classSizes } from '../data/arrange';
import { massOf } from '../data/moments';
import type { Random } from './random';
import { valuesOfRank } from './ranks';

/** Distinct rows, ascending, with weights (if not all equal) that let them stand for all rows. */
export interface Draw {
  rows: Uint32Array;
  weights?: Float64Array;
}

/**
 * Draws `count` of `total` rows. Weighted rows are drawn by priority (Duffield, Lund and Thorup,
 * 2007): those heavier than a threshold are certain and keep their weight, and the rest take the
 * threshold's.
 */
export function drawRows(
  random: Random,
  total: number,
  count: number,
  weights?: Float32Array,
): Draw {
  if (!weights) return { rows: random.subset(total, count) };
  const priorities = new Float32Array(weights.length);
  for (let row = 0; row < weights.length; row++) priorities[row] = weights[row] / random.uniform();
  const threshold = count < total ? valuesOfRank(priorities, [total - count - 1])[0] : 0;
  const chosen: number[] = [];
  for (let row = 0; row < total; row++) if (priorities[row] > threshold) chosen.push(row);
  for (let row = 0; row < total && chosen.length < count; row++) {
    if (priorities[row] === threshold) chosen.push(row);
  }
  const rows = new Uint32Array(chosen).sort();
  const kept = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) kept[i] = Math.max(weights[rows[i]], threshold);
  return { rows, weights: kept };
}

/**
 * How many of some rows to draw as candidates for a set, from `least` up to `most`. A heavy row can
 * be drawn only once, so a larger draw would have too many light ones, and then so would the set.
 * It stops where the rows that are certain have a tenth of the weight.
 */
export function fairCount(least: number, most: number, weights?: Float32Array): number {
  if (!weights) return most;
  const ascending = weights.toSorted();
  const mass = massOf(weights, 0, weights.length);
  let row = ascending.length - 1;
  for (let heavier = ascending[row]; heavier <= mass / 10;) heavier += ascending[--row];
  return clamp(Math.ceil(mass / ascending[row]), least, most);
}

/** Shares out seats in proportion to mass (Sainte-Laguë), giving each from its own `least` up to its own `most`. */
export function apportion(
  seats: number,
  masses: readonly number[],
  least: readonly number[],
  most: readonly number[],
): number[] {
  const sharesAt = (rate: number) =>
    masses.map((mass, c) => Math.min(most[c], Math.max(least[c], Math.round(mass * rate))));

  let [low, high] = [1e-60, 1e60];
  for (let i = 0; i < 60; i++) {
    const rate = Math.sqrt(low * high);
    if (sumOf(sharesAt(rate)) > seats) high = rate;
    else low = rate;
  }
  // Equal classes gain their next seat at the same rate, so those that come first get it.
  const [shares, above] = [sharesAt(low), sharesAt(high)];
  for (let c = 0, left = seats - sumOf(shares); left > 0; c++) {
    const extra = Math.min(left, above[c] - shares[c]);
    shares[c] += extra;
    left -= extra;
  }
  return shares;
}

/** How a draw is shared among classes: as mass^(1 - balance), and at `least` so many to each. */
export interface ClassSharing {
  balance: number;
  least: number;
  /** The places that each class has filled already. */
  filled?: readonly number[];
}

/** Each class's mass, and its number of places in a draw of `count`. */
export function sharesByClass(
  bounds: Uint32Array,
  count: number,
  { balance, least, filled }: ClassSharing,
  weights?: Float32Array,
  repeat = false,
): { masses: number[]; shares: number[] } {
  const sizes = classSizes(bounds);
  const masses = sizes.map((_, c) => massOf(weights, bounds[c], bounds[c + 1]));
  const claims = masses.map((mass) => mass ** (1 - balance));
  const floorsAt = (floor: number) => sizes.map((_, c) => Math.max(floor, filled?.[c] ?? 0));
  let floor = Math.min(least, Math.floor(count / sizes.length));
  while (floor > 0 && sumOf(floorsAt(floor)) > count) floor--;
  return {
    masses,
    shares: apportion(count, claims, floorsAt(floor), repeat ? sizes.map(() => count) : sizes),
  };
}

// Fills all of `weights`, and as many `rows`, evenly from a draw among the rows from `first` on.
function spreadOver(draw: Draw, first: number, rows: Uint32Array, weights: Float64Array): void {
  for (let i = 0; i < weights.length; i++) {
    const pick = Math.floor((i * draw.rows.length) / weights.length);
    rows[i] = first + draw.rows[pick];
    weights[i] = draw.weights?.[pick] ?? 1;
  }
}

// Rows above the threshold were certain, and keep their weights unless they `repeat`. The others share the rest.
function giveMass(weights: Float64Array, mass: number, repeat: boolean): void {
  let threshold = Infinity;
  if (!repeat) for (const weight of weights) threshold = Math.min(threshold, weight);
  let [certain, others] = [0, 0];
  for (const weight of weights) {
    if (weight > threshold) certain += weight;
    else others += weight;
  }
  const gain = mass > certain ? (mass - certain) / others : 1;
  for (let i = 0; i < weights.length; i++) if (weights[i] <= threshold) weights[i] *= gain;
}

/**
 * Makes draws of `count` rows that hold every class, with weights that give each its true mass.
 * With `repeat`, a class with fewer rows than its share repeats them.
 */
export function drawsByClass(
  bounds: Uint32Array,
  count: number,
  sharing: ClassSharing,
  weights?: Float32Array,
  repeat = false,
): (random: Random) => Required<Draw> {
  const { masses, shares } = sharesByClass(bounds, count, sharing, weights, repeat);
  return (random) => {
    const all = { rows: new Uint32Array(count), weights: new Float64Array(count) };
    for (let c = 0, at = 0; c < shares.length; c++) {
      const ofClass = weights?.subarray(bounds[c], bounds[c + 1]);
      const draw = drawRows(random, bounds[c + 1] - bounds[c], shares[c], ofClass);
      const rows = all.rows.subarray(at);
      const found = all.weights.subarray(at, (at += shares[c]));
      spreadOver(draw, bounds[c], rows, found);
      giveMass(found, masses[c], shares[c] > draw.rows.length);
    }
    return all;
  };
}

/** How some rows lie: class by class within `bounds`, and then any unlabelled ones. */
export interface Strata {
  rows: number;
  bounds: Uint32Array;
  weights?: Float32Array;
}

/** A thinned class keeps this many rows, so long as that takes no more than a quarter of the draw. */
const RARE_ROWS = 512;

/**
 * About `count` rows, with weights that let them stand for all. Every class keeps its mass and some
 * rows, heavy rows are certain, and at least half of the places go to labelled rows, if there are enough.
 */
export function thin(
  random: Random,
  { rows, bounds, weights }: Strata,
  count: number,
  balance = 0,
): Required<Draw> {
  const classes = bounds.length - 1;
  const labelled = bounds[bounds.length - 1];
  const fair = Math.round(count * Math.max(labelled / rows, 0.5));
  const places = Math.min(Math.max(fair, 4 * classes), labelled);
  const least = Math.min(Math.ceil(places / (4 * classes)), RARE_ROWS);
  const known = drawsByClass(bounds, places, { balance, least }, weights)(random);
  if (labelled === rows) return known;
  const more = clamp(count - places, 1, rows - labelled);
  const rest = drawsByClass(
    Uint32Array.of(labelled, rows),
    more,
    { balance, least },
    weights,
  )(random);
  return {
    rows: concatenated(Uint32Array, [known.rows, rest.rows]),
    weights: concatenated(Float64Array, [known.weights, rest.weights]),
  };
}

/** Splits rows at random into those to learn from and those to judge by. One row serves as both. */
export function holdOut(
  random: Random,
  rows: number,
  share: number,
  most: number,
): { train: Uint32Array; test: Uint32Array } {
  const test = random.subset(rows, Math.min(Math.ceil(rows * share), most));
  return { train: test.length < rows ? othersThan(test, rows) : Uint32Array.of(0), test };
}

/** The rows below `rows` that are not among some ascending ones. */
export function othersThan(some: Uint32Array, rows: number): Uint32Array {
  const others = new Uint32Array(rows - some.length);
  for (let row = 0, held = 0; row < rows; row++) {
    if (row === some[held]) held++;
    else others[row - held] = row;
  }
  return others;
}
