import { arrange, type Data, labelledPart } from '../data/arrange';
import type { Input } from '../data/dataset';
import { placesWhere, sequence } from '../data/indices';
import { LazyMatrix } from '../data/lazy-matrix';
import { massOf } from '../data/moments';
import { mapRows } from '../data/transfer';
import type { Stream } from '../device/stream';
import type { Tensor } from '../device/tensor';
import { thinned } from '../math/kernel/supply';
import { Random } from '../math/random';
import { decodeRows, scaledCodecOf } from '../method/autoencoder/apply';
import type { CompressionParts } from '../method/source';
import { rowsToLearnFrom } from '../plan/predictor';
import { allRowsOf, countOf, inputOf, joinRows, type Rows, rowsOfSet, takeRows } from './rows';

// Decoded points lie in a thin slice of the data's space, from which a model could not see the columns
// that the set dropped. So each gets what the autoencoder leaves out of some row.
async function withResiduals(
  stream: Stream,
  { autoencoder }: CompressionParts,
  points: Rows['points'],
  rows: LazyMatrix,
): Promise<LazyMatrix> {
  const { encodeRaw, decodeRaw, width } = await scaledCodecOf(stream, autoencoder);
  const rebuild = (x: Tensor) => decodeRaw(encodeRaw(x), 'float64');
  const { data } = await mapRows(
    stream,
    rows,
    new Float64Array(points.data.length),
    rebuild,
    width,
  );
  const real = rows.toMatrix().data;
  await stream.forEach(data.length, 1, (at) => (data[at] = points.data[at] + real[at] - data[at]));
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
  const points = await decodeRows(
    stream,
    parts.autoencoder,
    LazyMatrix.of('points', parts.set.points),
    'float64',
  );
  const set = rowsOfSet({ ...parts.set, points });
  const [data] = await arrange(stream, [input]);
  const random = new Random(parts.settings.seed, 'refine');
  const lenders = sequence(countOf(set)).map(() => random.below(data.points.rows));
  const decoded = await withResiduals(stream, parts, set.points, data.points.select(lenders));
  const present = new Set(data.classes);
  const { labels = [] } = parts.set;
  const lacking = placesWhere(labels.length, (point) => !present.has(labels[point]));
  if (lacking.length === 0) return { data, decoded };

  const some = thinned(labelledPart(data), rowsToLearnFrom(data.points.columns), random);
  const given = allRowsOf(some, 1 / massOf(some.weights, 0, some.points.rows));
  const [joined] = await arrange(stream, [
    inputOf(joinRows([given, takeRows(set, lacking)]), input.columns),
  ]);
  return { data: joined, decoded };
}
