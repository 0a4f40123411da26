import { FittedAutoencoder } from '../model/autoencoder';
import { slotsOf } from '../method/autoencoder/codec';
import { completeDesign } from './stage-one';
import { bytesOf, type Input } from '../data/dataset';
import { MEMORY } from '../math/optimize/curvature';
import type { Options } from '../api/options';

/** Chunks in flight, the median heuristic's distances and the threads' partial sums. */
const OVERHEAD_BYTES = 32e6;

/** About the most memory that a fit holds at once. */
export function estimateFitBytes(input: Input, dimensions: number, options: Options): number {
  const { rows, columns } = input.points;
  const { autoencoder = { type: 'linear' }, method } = options;
  const design =
    autoencoder instanceof FittedAutoencoder
      ? autoencoder.parts.settings.autoencoder
      : completeDesign(autoencoder, {
          rows,
          columns,
          dimensions,
          paper: options.preset === 'paper',
        });
  const size = Math.min(options.size !== undefined && options.size > 0 ? options.size : 200, rows);
  const probe = Math.min(1024, rows);

  // Counts of float32 numbers. Adam, QR and the copies on host and device multiply the parameters.
  let numbers =
    probe * columns + size * (dimensions + (input.targets?.columns ?? 0)) * (2 * MEMORY + 12);
  if (design.type !== 'none') {
    const shapes = slotsOf(design, columns, dimensions).map(({ shape }) => shape);
    const parameters = shapes.reduce((sum, [height, width]) => sum + height * width, 0);
    const activations = shapes.reduce((sum, [, width]) => sum + width, columns);
    numbers +=
      rows * dimensions + 12 * parameters + (2 * design.batchSize + probe + size) * activations;
    if (design.type === 'neural' && options.latentKernel === 'pullback') numbers += rows * columns;
  }
  const history = 8 * (method && 'steps' in method ? (method.steps ?? 0) : 0);
  const bytes = bytesOf(input) + 4 * numbers;
  return bytes + history + Math.min(OVERHEAD_BYTES, 50 * bytes);
}
