import { sumBy } from '../data/arithmetic';
import { bytesOf, type Input } from '../data/dataset';
import { MEMORY } from '../math/optimize/curvature';
import { comparedRows } from './coreset';
import { keepsDistances, parametersOf } from './design';
import type { MonitorPlan } from './monitor';
import type { Options } from './options';
import { rowsToLearnFrom } from './predictor';
import type { Settings } from './settings';
import { shapeOf } from './shape';
import { directionsFor, planStageOne } from './stage-one';
import { USUAL_SIZE } from './stage-two';

/** Chunks in flight, the median heuristic's distances and the threads' partial sums. */
const OVERHEAD_BYTES = 32e6;

/** L-BFGS's pairs, and its other vectors. */
const SET_COPIES = 2 * MEMORY + 12;

/** About the most memory that a fit holds at once. */
export function fitBytes(input: Input, options: Options, widest?: number): number {
  const { rows, columns } = input.points;
  const { design, dimensions, ...stageOne } = planStageOne(options, {
    ...shapeOf({ points: input.points }),
    widest,
  });
  const { method, size: asked = 0 } = options;
  const size = Math.min(asked > 0 ? asked : USUAL_SIZE, rows);
  const probe = Math.min(1024, rows);
  const sampled = Math.min(stageOne.rows, rows);
  const targets = input.targets?.columns ?? 0;

  // Counts of float32 numbers. Stage 2 may take every row, after smaller samples, and the host has lists of them.
  let numbers = (sampled + probe) * columns + rows * (1.5 * (dimensions + targets) + 6);
  numbers += size * (dimensions + targets) * SET_COPIES;
  if (design.type !== 'none') {
    // Adam, QR and the copies on host and device multiply the parameters.
    const shapes = parametersOf(design, columns, dimensions).map(({ shape }) => shape);
    const parameters = sumBy(shapes, ([height, width]) => height * width);
    const activations = shapes.reduce((sum, [, width]) => sum + width, columns);
    numbers += 12 * parameters + (2 * design.batchSize + probe + size) * activations;
    if (options.latentKernel === 'pullback') numbers += rows * columns;
  }
  if (design.type !== 'none' && design.supervised !== false && (input.labels ?? input.targets)) {
    // The stretch has several maps to and from its directions, and its regressions have float64 squares.
    const within = directionsFor(dimensions, columns);
    numbers +=
      (4 * sampled + 6 * columns) * within +
      Math.min(sampled, 8192) * columns +
      16 * dimensions ** 2;
  }
  // The search for a width has copies of a few thousand rows.
  if (stageOne.rivalRows) numbers += 4 * Math.min(sampled, 4096) * columns;
  const history = 8 * (method && 'steps' in method ? (method.steps ?? 0) : 0);
  return 4 * numbers + history + Math.min(OVERHEAD_BYTES, 200 * numbers);
}

/** If a fit is to choose its width, the most that it may choose within a budget. Past a point, it is refused instead. */
export function widestWithin(budget: number, input: Input, options: Options): number | undefined {
  if (options.dimensions !== 'auto' || fitBytes(input, options) <= budget) return undefined;
  let widest = 1024;
  while (widest > 32 && fitBytes(input, options, widest) > budget) widest -= 32;
  return widest;
}

/** The same for stage 2 alone, on rows that are already latent. Each may be `decoded` to so many columns. */
export function stageTwoBytes(input: Input, size: number, decoded: number): number {
  const { rows, columns } = input.points;
  return bytesOf(input) + 4 * (rows * decoded + 2 * size * columns * SET_COPIES);
}

/** The same for scoring a set against some data, at so many of its rows. */
export function evaluationBytes(input: Input, settings: Settings, probes: number): number {
  const { rows, columns } = input.points;
  const { size, dimensions, autoencoder } = settings;
  const copies = (probes < rows ? probes : 0) + 2 * size;
  const data = (keepsDistances(autoencoder) ? 1 : 2) * bytesOf(input);
  return data + 4 * (rows * dimensions + copies * (columns + dimensions));
}

/** The same for a Gaussian process on a set. */
export function posteriorBytes({ size, dimensions }: Settings): number {
  return 48 * size * (size + dimensions);
}

/** The same for learning a predictor with so many points from some data. */
export function learningBytes(input: Input, size = USUAL_SIZE): number {
  const { rows, columns } = input.points;
  const used = Math.min(rows, rowsToLearnFrom(columns));
  const first = Math.min(rows, 8192);
  const [copies, targets] = input.targets ? [2, input.targets.columns] : [1, 1];
  // The start has several copies of its rows, and training has many of the model and of a batch's kernel.
  const numbers =
    (copies * used + 8 * first + 3000) * (columns + targets) + 3000 * Math.min(size, rows);
  return 24 * rows + 4 * numbers + Math.min(OVERHEAD_BYTES, 200 * numbers);
}

/** The same for choosing a coreset: lists of the rows, and one cell's sample and Gram matrix. */
export function coresetBytes({ points: { rows, columns } }: Input): number {
  const listed = Math.min(rows, 4400);
  const held = Math.min(rows, comparedRows(columns)) * columns;
  return 64 * rows + 4 * (listed * (listed + 2 * columns) + held);
}

/** The same for calibrating a monitor: the unseen rows with their features and bins, and the counts of a thousand batches. */
export function monitorBytes(
  { unseen, inOrder, ordered, compression: { size = USUAL_SIZE } }: MonitorPlan,
  columns: number,
): number {
  const series = ordered === false ? 0 : inOrder * (16 * columns + 400);
  return (
    series +
    unseen * (4 * size + 10 * columns) +
    22_000 * columns +
    16_000 * size +
    24 * size * size
  );
}

/** The same for checking a batch: its scores, what is kept of its rows, and a copy if a column may rise. */
export function checkBytes(
  { rows, columns }: { rows: number; columns: number },
  { weights, rises }: { weights: ArrayLike<number>; rises?: object },
): number {
  return 8 * rows * (rises ? columns + 1 : 1) + 4 * Math.min(rows, 8192) * weights.length;
}
