import { bytesOf, type Input } from '../data/dataset';
import { MEMORY } from '../math/optimize/curvature';
import { keepsDistances, slotsOf } from './design';
import type { MonitorPlan } from './monitor';
import type { Options } from './options';
import type { Settings } from './settings';
import { shapeOf } from './shape';
import { planStageOne } from './stage-one';
import { USUAL_SIZE } from './stage-two';

/** Chunks in flight, the median heuristic's distances and the threads' partial sums. */
const OVERHEAD_BYTES = 32e6;

/** L-BFGS's pairs, and its other vectors. */
const SET_COPIES = 2 * MEMORY + 12;

/** About the most memory that a fit holds at once. */
export function fitBytes(input: Input, options: Options): number {
  const { rows, columns } = input.points;
  const { design, dimensions, ...stageOne } = planStageOne(
    options,
    shapeOf({ points: input.points }),
  );
  const { method, size: asked = 0 } = options;
  const size = Math.min(asked > 0 ? asked : USUAL_SIZE, rows);
  const [probe, sampled] = [Math.min(1024, rows), Math.min(stageOne.rows, rows)];
  const targets = input.targets?.columns ?? 0;

  // Counts of float32 numbers. Stage 2 may take every row, after smaller samples, and the host has lists of them.
  let numbers = (sampled + probe) * columns + rows * (1.5 * (dimensions + targets) + 6);
  numbers += size * (dimensions + targets) * SET_COPIES;
  if (design.type !== 'none') {
    // Adam, QR and the copies on host and device multiply the parameters.
    const shapes = slotsOf(design, columns, dimensions).map(({ shape }) => shape);
    const parameters = shapes.reduce((sum, [height, width]) => sum + height * width, 0);
    const activations = shapes.reduce((sum, [, width]) => sum + width, columns);
    numbers += 12 * parameters + (2 * design.batchSize + probe + size) * activations;
    if (options.latentKernel === 'pullback') numbers += rows * columns;
  }
  if (design.type !== 'none' && design.supervised !== false && (input.labels ?? input.targets)) {
    const within = Math.min(columns, Math.max(128, 4 * dimensions));
    numbers += 4 * sampled * within + Math.min(sampled, 8192) * columns + Math.min(rows, 1500) ** 2;
  }
  const history = 8 * (method && 'steps' in method ? (method.steps ?? 0) : 0);
  return 4 * numbers + history + Math.min(OVERHEAD_BYTES, 200 * numbers);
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

/** The same for fitting a predictor to a set, and perhaps refining it on some data. */
export function predictorBytes({ size, dimensions }: Settings, refineOn?: Input): number {
  const own = 48 * size * (size + dimensions);
  if (!refineOn) return own;
  const { rows, columns } = refineOn.points;
  const encoded = bytesOf(refineOn) + 4 * rows * (2 * dimensions - columns);
  return 2 * own + encoded + 32 * size * Math.min(rows, 3000);
}

/** The same for choosing a coreset: lists of the rows, and one cell's sample and Gram matrix. */
export function coresetBytes({ points: { rows, columns } }: Input): number {
  const [listed, sampled] = [Math.min(rows, 4400), Math.min(rows, 2 ** 16)];
  const held = Math.min(sampled * columns, Math.max(2 ** 23, 2 ** 14 * columns));
  return 64 * rows + 4 * (listed * (listed + 2 * columns) + held);
}

/** The same for calibrating a monitor: the unseen rows with their features and bins, and the counts of a thousand batches. */
export function monitorBytes(
  { unseen, compression: { size = USUAL_SIZE } }: MonitorPlan,
  columns: number,
): number {
  return unseen * (4 * size + 10 * columns) + 22_000 * columns + 16_000 * size + 24 * size * size;
}
