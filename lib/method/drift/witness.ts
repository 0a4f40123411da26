import { sequence } from '../../data/indices';
import type { Stream } from '../../device/stream';
import { addDensity } from '../../math/kernel/embedding';
import { Smallest } from '../../math/ranks';
import type { KeptRows } from './counts';
import type { FeatureMap } from './feature-map';

const EXAMPLES = 20;

/** A batch's density is that of at most so many of its rows. */
const MOST_SOURCES = 1024;

/**
 * The rows of a batch at which its own density, without them, most exceeds the reference's: where the witness function is highest.
 * The latent space has no room for a gap or a value that the reference lacked, so newcomers come first.
 */
export async function examplesIn(
  stream: Stream,
  { points, weights, bandwidth }: FeatureMap,
  { places, latent }: KeptRows,
  isNewcomer: (row: number) => boolean,
): Promise<number[]> {
  const rows = await stream.uploadMatrix({ data: latent, shape: [places.length, points.shape[1]] });
  const step = Math.ceil(places.length / MOST_SOURCES);
  const some = sequence(places.length, step);
  const batch = { sources: stream.gather(rows, some), scale: 1 / some.length };
  const values = addDensity(stream, bandwidth, batch, rows);
  const reference = {
    sources: await stream.uploadMatrix(points),
    weights: stream.upload(new Float32Array(weights)),
  };
  addDensity(stream, bandwidth, { ...reference, scale: -1 }, rows, values);
  const highest = new Smallest(EXAMPLES);
  for (const [i, value] of (await stream.download(values)).entries())
    highest.offer(
      Number(i % step === 0) / some.length - value - 2 * Number(isNewcomer(i)),
      places[i],
    );
  return highest.items;
}

/**
 * The greatest gap between the distributions of the witness function in a batch and among the set's weighted
 * points. `shift` is the batch's mean features less the reference's, and each row is left out of it in turn.
 */
export function sizeOfWitness(
  shift: Float64Array,
  rows: number,
  { features }: KeptRows,
  ofPoints: Float32Array,
  { weights }: FeatureMap,
  mean: Float64Array,
): number {
  const { length } = shift;
  const valuesIn = (all: Float32Array, leftOut: number) =>
    Array.from({ length: all.length / length }, (_, row) => {
      let value = 0;
      for (let k = 0, at = row * length; k < length; k++, at++)
        value += (all[at] - mean[k]) * (shift[k] - leftOut * (all[at] - mean[k]));
      return value;
    });
  const inBatch = valuesIn(features, 1 / rows);
  const steps = [
    ...inBatch.map((value) => [value, -1 / inBatch.length]),
    ...valuesIn(ofPoints, 0).map((value, i) => [value, weights[i]]),
  ];
  let [gap, greatest] = [0, 0];
  for (const [, step] of steps.sort(([a], [b]) => a - b))
    greatest = Math.max(greatest, (gap += step));
  return greatest;
}
