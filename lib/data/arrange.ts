import type { Stream } from '../device/stream';
import type { Floats } from '../device/tensor';
import { badData } from '../errors/failure';
import { greatestOf, leastOf } from './arithmetic';
import type { Input } from './dataset';
import { countBelow, pick, sequence } from './indices';
import { checkLabel, isLabel, type Label, sortClasses } from './labels';
import type { LazyMatrix } from './lazy-matrix';

/** A data set's rows that count, class by class. Unlabelled rows come last, and have no class or target. */
export interface Data {
  points: LazyMatrix;
  targets?: LazyMatrix;
  /** Relative to the largest; absent if all are equal. */
  weights?: Float32Array;
  /** Class c is `classes[c]`, and has the rows from `bounds[c]` up to `bounds[c + 1]`. */
  classes?: Label[];
  bounds?: Uint32Array;
  /** The caller's index of each row; absent if no row has moved. */
  order?: Uint32Array | Floats;
  columns?: string[];
  /** The sum of the caller's own weights, if it gave any. */
  mass?: number;
}

/** A row's weight. */
export function checkWeight(weight: number, name: string, row: number): number {
  if (weight >= 0 && weight < Infinity) return weight;
  throw badData(`${name} row ${row} must be a finite number from 0 up; received ${weight}`);
}

async function readWeights(
  stream: Stream,
  matrix: LazyMatrix,
): Promise<Pick<Data, 'weights' | 'mass'>> {
  const given = matrix.slice(0, matrix.rows).slice();
  let [least, most, mass] = [Infinity, 0, 0];
  await stream.forEach(given.length, 1, (row) => {
    checkWeight(given[row], matrix.name, row);
    least = Math.min(least, given[row]);
    most = Math.max(most, given[row]);
    mass += given[row];
  });
  if (most === 0) throw badData(`${matrix.name} must not all be zero`);
  if (least === most) return { mass };
  const weights = new Float32Array(given.length);
  await stream.forEach(given.length, 1, (row) => {
    weights[row] = given[row] > 0 ? Math.max(given[row] / most, 1e-30) : 0;
  });
  return { weights, mass };
}

// A counting sort, which keeps the caller's order within each class and puts unlabelled rows last.
async function sortRows(
  stream: Stream,
  input: Input,
  classes: Label[],
  weights?: Float32Array,
): Promise<Data> {
  const { points, labels, targets, columns } = input;
  const responses = labels?.values ?? input.nullableTargets;
  if (!responses && !weights) return { points, targets, columns };
  const unlabelled = Math.max(classes.length, 1);
  const codes = new Map<unknown, number>(classes.map((label, code) => [label, code])).set(
    null,
    unlabelled,
  );
  const classOf = (row: number) => (weights?.[row] === 0 ? -1 : (codes.get(responses?.[row]) ?? 0));

  const bounds = new Uint32Array(unlabelled + 2);
  const rowCodes = new Int32Array(points.rows);
  await stream.forEach(points.rows, 2, (row) => bounds[(rowCodes[row] = classOf(row)) + 1]++);
  bounds[0] = 0;
  for (let c = 1; c < bounds.length; c++) bounds[c] += bounds[c - 1];
  if (bounds[unlabelled] === 0) {
    const message = `${labels?.name ?? targets?.name ?? ''} must not be null in every row that counts`;
    throw badData(message);
  }

  const next = bounds.slice();
  const order = new Uint32Array(bounds[unlabelled + 1]);
  const sorted = weights && new Float32Array(order.length);
  await stream.forEach(points.rows, 1, (row) => {
    const code = rowCodes[row];
    if (code < 0) return;
    if (sorted) sorted[next[code]] = weights[row];
    order[next[code]++] = row;
  });
  return {
    points: points.select(order),
    targets: targets?.select(order.subarray(0, bounds[unlabelled])),
    weights: sorted?.some((weight) => weight !== 1) ? sorted : undefined,
    order,
    columns,
    ...(labels && { classes, bounds: bounds.subarray(0, -1) }),
  };
}

/** The rows that have a label or target; all of them, if none has. */
export function labelledPart(data: Data): Data {
  const count = data.bounds?.at(-1) ?? data.targets?.rows ?? data.points.rows;
  if (count === data.points.rows) return data;
  const { points, weights, order } = data;
  return {
    ...data,
    points: points.select(sequence(count)),
    weights: weights?.subarray(0, count),
    order: order?.subarray(0, count),
  };
}

/** Weights relative to the largest, unless they are all equal. */
export function relativeWeights(weights: Float64Array): Float32Array | undefined {
  const least = leastOf(weights);
  const most = greatestOf(weights, 0);
  if (Math.fround(least / most) === 1) return undefined;
  const relative = new Float32Array(weights.length);
  for (let i = 0; i < relative.length; i++) relative[i] = weights[i] / most;
  return relative;
}

/** Some rows, ascending, with their own weights or else `given` ones. Classes that they lack are left out. */
export function partOf(data: Data, rows: Uint32Array, given?: Float64Array): Data {
  const { points, targets, weights, classes, bounds, order } = data;
  const part = {
    points: points.select(rows),
    weights: given ? relativeWeights(given) : weights && pick(weights, rows, Float32Array),
    order: order ? pick(order, rows, Float64Array) : rows,
  };
  if (targets && rows[0] < targets.rows) {
    const known = countBelow(rows, targets.rows);
    return { ...part, targets: targets.select(rows.subarray(0, known)) };
  }
  if (!classes || !bounds || rows[0] >= bounds[classes.length]) return part;
  const within = boundsWithin(bounds, rows);
  const present = classes.filter((_, c) => within[c + 1] > within[c]);
  return { ...part, classes: present, bounds: new Uint32Array(new Set(within)) };
}

/** Where each class begins among some ascending rows. */
export function boundsWithin(bounds: Uint32Array, rows: Uint32Array): Uint32Array {
  return bounds.map((bound) => countBelow(rows, bound));
}

/** Drops the rows of weight 0 from each data set, and sorts the rest by classes common to all. */
export async function arrange(stream: Stream, inputs: readonly Input[]): Promise<Data[]> {
  const seen = new Set<Label>();
  const allWeights: Pick<Data, 'weights' | 'mass'>[] = [];
  for (const { labels, weights: given } of inputs) {
    const { weights, mass } = given ? await readWeights(stream, given) : {};
    allWeights.push({ weights, mass });
    if (!labels) continue;
    await stream.forEach(labels.values.length, 1, (row) => {
      const label = labels.values[row];
      if (weights?.[row] !== 0 && label !== null)
        seen.add(isLabel(label) ? label : checkLabel(label, `${labels.name} row ${row}`));
    });
  }
  const classes = sortClasses(seen);
  const arranged: Data[] = [];
  for (const [i, input] of inputs.entries())
    arranged.push({
      ...(await sortRows(stream, input, classes, allWeights[i].weights)),
      mass: allWeights[i].mass,
    });
  return arranged;
}

/** The class of each row, from the classes' bounds. */
export function classCodes(bounds: Uint32Array): Uint32Array {
  const codes = new Uint32Array(bounds[bounds.length - 1]);
  for (let c = 1; c < bounds.length; c++) codes.fill(c - 1, bounds[c - 1], bounds[c]);
  return codes;
}

/** Where each class's rows begin, with any unlabelled rows as one more class. */
export function strataOf({ bounds, targets, points: { rows } }: Data): Uint32Array {
  const known = bounds ?? [0, targets?.rows ?? rows];
  return Uint32Array.from(known[known.length - 1] < rows ? [...known, rows] : known);
}

/** The same rows, in the same order, with no labels or targets. */
export function withoutResponses(data: Data): Data {
  return { ...data, classes: undefined, bounds: undefined, targets: undefined };
}

/** How many rows each class has. */
export function classSizes(bounds: Uint32Array): number[] {
  return Array.from(bounds.subarray(1), (end, c) => end - bounds[c]);
}
