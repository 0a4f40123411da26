import { arrange, type Data, labelledPart } from '../data/arrange';
import type { Input } from '../data/dataset';
import { placesWhere, sequence } from '../data/indices';
import { LazyMatrix } from '../data/lazy-matrix';
import { mapRows } from '../data/transfer';
import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { sumOf } from '../math/arithmetic';
import { thinned } from '../math/kernel/supply';
import { Random } from '../math/random';
import { coderOf } from '../method/autoencoder/apply';
import type { CompressionParts } from '../method/source';
import { rowsToLearnFrom } from '../plan/predictor';
import { column, countOf, inputOf, join, type Rows, rowsOf, take } from './rows';

async function decodedSet(stream: Stream, { autoencoder, set }: CompressionParts): Promise<Rows> {
  const { decodeRaw, width } = await coderOf(stream, autoencoder);
  const { length } = set.weights;
  const out = new Float64Array(length * autoencoder.scaling.columns);
  const decode = (z: Tensor) => decodeRaw(z, 'float64');
  return {
    points: await mapRows(stream, LazyMatrix.of('points', set.points), out, decode, width),
    weights: column(set.weights),
    indices: column(sequence(length)),
    labels: set.labels,
    targets: set.targets,
  };
}

// Decoded points lie in a thin slice of the data's space, from which a model could not see the columns
// that the set dropped. So each gets what the autoencoder leaves out of some row.
async function filledOut(
  stream: Stream,
  { autoencoder }: CompressionParts,
  points: Rows['points'],
  rows: LazyMatrix,
): Promise<LazyMatrix> {
  const { encodeRaw, decodeRaw, width } = await coderOf(stream, autoencoder);
  const rebuild = (x: Tensor) => decodeRaw(encodeRaw(x), 'float64');
  const { data } = await mapRows(
    stream,
    rows,
    new Float64Array(points.data.length),
    rebuild,
    width,
  );
  const own = rows.toMatrix().data;
  await stream.forEach(data.length, 1, (at) => (data[at] = points.data[at] + own[at] - data[at]));
  return LazyMatrix.of('points', { data, shape: points.shape });
}

/**
 * The data to refine a set's predictor on, and the rows that its points start at. A class that
 * the data lacks would be forgotten, so the set's points of that class are added to the data.
 */
export async function refinementOf(
  stream: Stream,
  parts: CompressionParts,
  input: Input,
): Promise<{ data: Data; decoded: LazyMatrix }> {
  const set = await decodedSet(stream, parts);
  const [data] = await arrange(stream, [input]);
  const random = new Random(parts.settings.seed, 'refine');
  const lenders = sequence(countOf(set)).map(() => random.below(data.points.rows));
  const decoded = await filledOut(stream, parts, set.points, data.points.select(lenders));
  const [present, { labels = [] }] = [new Set(data.classes), parts.set];
  const lacking = placesWhere(labels.length, (point) => !present.has(labels[point]));
  if (lacking.length === 0) return { data, decoded };

  const some = thinned(labelledPart(data), rowsToLearnFrom(data.points.columns), random);
  const weights = new Float64Array(some.weights ?? new Float32Array(some.points.rows).fill(1));
  const mass = sumOf(weights);
  const own = rowsOf(some, {
    rows: sequence(weights.length),
    weights: weights.map((w) => w / mass),
  });
  const [joined] = await arrange(stream, [inputOf(join([own, take(set, lacking)]), input.columns)]);
  return { data: joined, decoded };
}
