import { sumBy } from '../../data/arithmetic';
import type { Tensor } from '../../device/tensor';
import { type Draw, drawsByClass } from '../../math/draw';
import { classBounds, drawn, type Sample } from '../../math/kernel/sample';
import { batchesOf, nextOf } from './batches';
import type { Search } from './search';

/**
 * The best of some random sets of `size` rows, each with every class. If the set's responses are to
 * move, a point may change its class, and so the classes' masses do not set the weights.
 * Sets that are to be warmed up on batches are judged on one.
 */
export async function bestDraw(search: Search, candidates: number): Promise<Draw> {
  const { stream, random, criterion, data, size, sharing, repeat, weighted, warmUp } = search;
  const next = drawsByClass(classBounds(data), size, sharing, data.weights?.host, repeat);
  const movingClasses = data.bounds && data.responses && !weighted && sharing.balance === 0;
  const loss = stream.empty(1, 1, 'float64');
  let best: { draw: Draw; loss: number } | undefined;
  let batches: Sample[] | undefined;
  for (let i = 0; i < candidates || !best; i++) {
    const draw: Draw = movingClasses ? { rows: next(random).rows } : next(random);
    if (candidates === 1) return draw;
    if (warmUp) batches ??= nextOf(batchesOf(search, drawn(stream, data, draw), 2 * warmUp.rows));
    stream.scope(() => {
      criterion.emmd(drawn(stream, data, draw), stream.clear(loss), {}, batches);
    });
    const [value] = await stream.download(loss);
    if (!best || value < best.loss) best = { draw, loss: value };
  }
  return best.draw;
}

/**
 * Nudges each point that repeats an earlier one by `fraction` of each column's deviation. Equal
 * points feel equal gradients, and would never part by themselves.
 */
export async function separateTies(
  { stream, random, deviation }: Search,
  points: Tensor,
  fraction: number,
): Promise<void> {
  const matrix = await stream.downloadMatrix(points);
  const direction = deviation.map((s) => random.normal() / (s || 1));
  const seen = new Set<number>();
  for (let i = 0; i < points.rows; i++) {
    const row = matrix.data.subarray(i * points.columns, (i + 1) * points.columns);
    const fingerprint = () => sumBy(row, (x, j) => x * direction[j]);
    for (let tries = 1; tries <= 8 && seen.has(fingerprint()); tries++) {
      for (let j = 0; j < row.length; j++)
        row[j] += tries * fraction * deviation[j] * random.normal();
    }
    seen.add(fingerprint());
    await stream.pause();
  }
  stream.copy(await stream.uploadMatrix(matrix), points);
}
