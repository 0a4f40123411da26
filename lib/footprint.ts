import { bytesOf, type Input } from './data/dataset';
import { MEMORY } from './optimize/curvature';
import type { Options } from './options';

/** Chunks in flight, the median heuristic's distances and the threads' partial sums. */
const OVERHEAD = 32e6;

/** About the most memory that a fit holds at once. */
export function estimateFitBytes(input: Input, dimensions: number, options: Options): number {
  const { rows, columns } = input.points;
  const { autoencoder, method, size } = options;
  const design = autoencoder && 'type' in autoencoder ? autoencoder : undefined;
  const count = (value: unknown, fallback: number) => Math.min(Number(value) || fallback, rows);

  let stageOne = 0;
  if (design?.type !== 'none') {
    const batch = Math.max(count(design?.batchSize, 1024), count(1024, 0));
    stageOne =
      rows * dimensions + 3 * batch * (columns + 2 * dimensions) + 14 * columns * (dimensions + 12);
  }
  const width = dimensions + (input.targets?.columns ?? 0);
  const stageTwo = count(size, 200) * width * (2 * MEMORY + 12);
  const history = 8 * (method && 'steps' in method ? (method.steps ?? 0) : 0);
  const data = bytesOf(input) + 4 * (stageOne + stageTwo + count(1000, 0) * columns);
  return data + history + Math.min(OVERHEAD, 100 * data);
}
