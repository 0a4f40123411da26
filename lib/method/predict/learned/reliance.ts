import { clamp, sumOf } from '../../../data/arithmetic';
import { sequence } from '../../../data/indices';
import { LazyMatrix } from '../../../data/lazy-matrix';
import type { CallerColumn } from '../../../data/schema/columns';
import type { Problems } from '../../../data/schema/encoding/problems';
import { chunkRows } from '../../../data/transfer';
import type { Stream } from '../../../device/stream';
import { arrayOf, type Floats, type Matrix } from '../../../device/tensor';
import { Random } from '../../../math/random';
import { Judge } from '../../validate/judge';
import type { GapUncertainty, OutputModel } from '../answers';
import { applyLink } from '../calibrate';

/**
 * How much a model relies on each of the caller's columns, found by putting each one's mean in its
 * place, or for a learned regressor's categories and cycles another row's value. Both matrices have a row for each column, and a column for each target, or one for classes.
 */
export interface Reliance {
  /** The root mean square change in the scaled target, or in the probabilities. */
  moves: Matrix;
  /** The root of the doubt that a gap in it alone brings, if the model has not learned what that means. */
  harms?: Matrix;
  /** The doubt when every column is a gap. */
  total: number[];
  /** The most gaps that a row of the data had. */
  usualGaps: number;
  /** The number of rows from which the model could learn what a gap means. Without it, `harms` allows for that already. */
  taught?: number;
}

/** A model, and some weighted rows to try it on. */
export interface RelianceProbe {
  model: OutputModel;
  outputsAt: (matrix: LazyMatrix) => Promise<Matrix<Float64Array>>;
  rows: LazyMatrix;
  weights: ArrayLike<number>;
  columns: CallerColumn[];
  means: Float64Array;
  /** The number of rows from which the model could learn what a gap means. */
  taught: number;
}

/** About so many cells are tried in all, within these numbers of rows for each column. */
const [CELLS, LEAST_ROWS, MOST_ROWS] = [2 ** 25, 4, 512];

/** From so many rows with a gap, a model learns half of what the gap means. */
const HALF_LEARNED = 10;

/** A variance takes about so many times as many rows to learn as a mean. */
export const ROWS_A_VARIANCE = 10;

/** How much of what a gap means is still unknown after so many rows with it. */
export function unlearnedOf(rows: number): number {
  return HALF_LEARNED / (HALF_LEARNED + rows);
}

// How far outputs have moved. For classes, also the part of the way to the shares that best takes them back.
function changeOf(
  { head }: OutputModel,
  { shares }: Judge,
  before: Float64Array,
  after: Float64Array,
  isSwapped: boolean,
) {
  const width = before.length / shares.length;
  if (!('classes' in head)) {
    const moves = new Float64Array(width);
    // Two rows differ by twice as much, squared, as one does from their mean.
    const gain = isSwapped ? 0.5 : 1;
    for (let at = 0; at < before.length; at++)
      moves[at % width] += gain * shares[Math.floor(at / width)] * (after[at] - before[at]) ** 2;
    // Without a column, a model can lose no more than all that it knows, however wild its outputs.
    return { moves: Array.from(moves, (move) => Math.min(move, 1)), harms: [...moves] };
  }
  let [move, along, length] = [0, 0, 1e-12];
  for (let row = 0, at = 0; row < shares.length; row++) {
    applyLink(after.subarray(at, at + width), head);
    for (let c = 0; c < width; c++, at++) {
      const change = after[at] - before[at];
      const excess = after[at] - (head.prior?.shares[c] ?? 0);
      move += shares[row] * change ** 2;
      along += shares[row] * change * excess;
      length += shares[row] * excess ** 2;
    }
  }
  return { moves: [move], harms: [clamp(along / length, 0, 1)] };
}

// A flag has two, and a third where its gaps are filled.
function hasFewValues(cells: Floats, width: number, column: number): boolean {
  const values = new Set<number>();
  for (let at = column; at < cells.length && values.size <= 3; at += width) values.add(cells[at]);
  return values.size <= 3;
}

function mostGapsIn({ rows, columns }: RelianceProbe): number {
  const marks = columns.flatMap(({ mark }) => mark ?? []);
  let most = 0;
  for (let row = 0; row < rows.rows && marks.length > 0; row++) {
    const cells = rows.slice(row, 1);
    most = Math.max(most, marks.filter((mark) => cells[mark] > 0.5).length);
  }
  return most;
}

/** Measures a model's reliance on each column. */
export async function measureReliance(
  stream: Stream,
  probe: RelianceProbe,
  random: Random,
): Promise<Reliance> {
  const { model, outputsAt, columns, means, taught } = probe;
  const { columns: width, dtype } = probe.rows;
  const wanted = clamp(Math.floor(CELLS / columns.length / width), LEAST_ROWS, MOST_ROWS);
  const chosen = random.subset(probe.rows.rows, wanted);
  const rows = probe.rows.select(chosen);
  const judge = new Judge(Array.from(chosen, (row) => probe.weights[row]));
  const cells = rows.toMatrix().data;
  const { data: before } = await outputsAt(rows);
  const outputs = before.length / rows.rows;
  for (let at = 0; at < before.length && 'classes' in model.head; at += outputs)
    applyLink(before.subarray(at, at + outputs), model.head);

  const groups = [...columns.map(({ own, derived }) => own.concat(derived)), [...means.keys()]];
  const others = new Random(0, 'swap').shuffle(sequence(rows.rows), 0, rows.rows);
  const isSwapped = (g: number) =>
    'variances' in model.head &&
    g < columns.length &&
    columns[g].own.length > 0 &&
    ((columns[g].derived.length > 0 && columns[g].mark === undefined) ||
      columns[g].own.every((j) => hasFewValues(cells, width, j)));
  const changes: ReturnType<typeof changeOf>[] = [];
  const run = Math.min(chunkRows(rows.rows * Math.max(width, 16 * outputs)), groups.length);
  const room: Floats = new arrayOf[dtype](run * cells.length);
  await stream.inChunks(groups.length, run, async (first, count) => {
    for (let g = 0; g < count; g++) {
      room.set(cells, g * cells.length);
      const swaps = isSwapped(first + g);
      for (let at = g * cells.length, row = 0; row < rows.rows; row++, at += width)
        for (const j of groups[first + g])
          room[at + j] = swaps ? cells[others[row] * width + j] : means[j];
    }
    const shape: Matrix['shape'] = [count * rows.rows, width];
    const { data } = await outputsAt(
      LazyMatrix.of('rows', { data: room.slice(0, count * cells.length), shape }),
    );
    for (let g = 0; g < count; g++)
      changes[first + g] = changeOf(
        model,
        judge,
        before,
        data.subarray(g * before.length, (g + 1) * before.length),
        isSwapped(first + g),
      );
  });

  const { harms: everything } = changes[columns.length];
  const rootsOf = (values: number[]): Matrix => ({
    data: Float32Array.from(values, Math.sqrt),
    shape: [columns.length, everything.length],
  });
  return {
    moves: rootsOf(columns.flatMap((_, g) => changes[g].moves)),
    harms: rootsOf(columns.flatMap((_, g) => changes[g].harms)),
    total: 'classes' in model.head ? [1] : everything,
    usualGaps: mostGapsIn(probe),
    taught,
  };
}

/** A column's part in a model's answers. */
export interface Importance {
  name: string;
  share: number;
}

/** Each column's part, the greatest first. If nothing moves the model, the parts are equal. */
export function importanceOf(
  { moves: { data, shape } }: Reliance,
  columns: readonly CallerColumn[],
): Importance[] {
  const parts = columns.map((_, g) =>
    sumOf(data.subarray(g * shape[1], (g + 1) * shape[1]).map((move) => move ** 2)),
  );
  const whole = sumOf(parts);
  return columns
    .map(({ name }, g) => ({ name, share: whole > 0 ? parts[g] / whole : 1 / parts.length }))
    .sort((a, b) => b.share - a.share);
}

// The share of a marked gap's harm that a model's own answer does not show. A regressor may have only one for all rows.
function untoldOf({ head }: OutputModel, share: number, taught?: number): number {
  if (taught === undefined) return 1;
  if ('classes' in head) return unlearnedOf(taught * share);
  return 'noise' in head && head.noise
    ? unlearnedOf((taught * share) / ROWS_A_VARIANCE)
    : 1 - share;
}

/**
 * Makes the function that gives the doubts of rows with gaps. The harms of unrelated columns add up.
 * Columns that stand in for one another each do little harm, but their moves add up before they are squared.
 */
export function uncertaintyOfGaps(
  { moves, harms = moves, total, usualGaps, taught }: Reliance,
  { model, columns, means }: Pick<RelianceProbe, 'model' | 'columns' | 'means'>,
) {
  const places = new Map(columns.map(({ name }, g) => [name, g]));
  const wholes = total.map((_, j) =>
    sumOf(columns.map((__, g) => moves.data[g * total.length + j])),
  );
  const doubtOf = (gaps: Map<string, number>, numbers: Floats, j: number) => {
    let [apart, worst, moved] = [0, 0, 0];
    for (const [name, count] of gaps) {
      const g = places.get(name) ?? 0;
      const at = g * total.length + j;
      const { items, mark } = columns[g];
      const part = count / items;
      // A category's new value is a gap, but has no mark.
      const untold =
        mark !== undefined && numbers[mark] === 1 ? untoldOf(model, means[mark], taught) : 1;
      const harm = untold * part * harms.data[at] ** 2;
      apart += harm;
      worst = Math.max(worst, harm);
      moved += part * moves.data[at];
    }
    const together =
      gaps.size > Math.max(usualGaps, 1) ? total[j] * (moved / wholes[j] || 0) ** 2 : 0;
    return Math.max(Math.min(apart, total[j]), worst, together);
  };
  return (gaps: Problems['gaps'], rows: LazyMatrix): GapUncertainty => ({
    get(row) {
      const lacking = gaps.get(row);
      return lacking && total.map((_, j) => doubtOf(lacking, rows.slice(row, 1), j));
    },
  });
}
