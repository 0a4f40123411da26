import { leastOf } from '../../data/arithmetic';
import { Stream } from '../../device/stream';
import { type Floats, Tensor } from '../../device/tensor';
import { Random } from '../random';

/** The squared distances from each of some rows to some others. */
export async function distancesBetween(
  stream: Stream,
  a: Tensor,
  b: Tensor,
): Promise<(row: number) => Floats> {
  const all = await stream.download(stream.gram({ type: 'distance' }, a, b));
  return (row) => all.subarray(row * b.rows, (row + 1) * b.rows);
}

/** The median squared distance from a point to the nearest other. */
export async function spacingOf(stream: Stream, points: Tensor): Promise<number> {
  const some = new Random(0, 'spacing').subset(points.rows, 255);
  const from = await distancesBetween(stream, stream.gather(points, some), points);
  const gaps = Float64Array.from(some, (_, i) => leastOf(from(i).filter((gap) => gap > 0))).sort();
  const median = gaps[gaps.length >> 1];
  return median < Infinity ? median : 1;
}
