import { classCodes } from '../../data/arrange';
import type { Scaling } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import type { DType, Matrix, Tensor } from '../../device/tensor';
import { normalisedWeights } from '../../math/kernel/sample';
import { encodeRows } from '../autoencoder/apply';
import { framesOf } from '../autoencoder/frames';
import type { Latent, LatentSpace } from '../source';
import type { FoundSet } from './fit';
import { roundLabels } from './round-labels';

/** Brings a set to the host, in the caller's terms. Real rows are read again, and so stay exact. */
export async function collect(
  { stream, data, encoded }: Latent,
  { autoencoder, kernels, targetScaling }: LatentSpace,
  { set, rows }: FoundSet,
): Promise<SmallSet> {
  const unscaled = <Type extends DType>(x: Tensor, scaling: Scaling | undefined, dtype: Type) => {
    const out = stream.empty(x.rows, x.columns, dtype);
    return stream.downloadMatrix<Type>(stream.rescaleBy(x, scaling?.inverse, out));
  };
  let points: Matrix;
  if (!rows) points = await unscaled(set.points, framesOf(autoencoder, kernels).latent, 'float32');
  else if (encoded) points = data.points.select(rows).toMatrix() as Matrix;
  else points = await encodeRows(stream, autoencoder, data.points.select(rows));

  const { targets, classes, order } = data;
  const small: SmallSet = { points, weights: normalisedWeights(set) };
  if (classes && set.bounds) {
    const codes = set.responses
      ? roundLabels(await stream.downloadMatrix(set.responses))
      : classCodes(set.bounds);
    small.labels = Array.from(codes, (code) => classes[code]);
  } else if (targets && rows) {
    const { data: values, shape } = targets.select(rows).toMatrix();
    small.targets = { data: new Float64Array(values), shape };
  } else if (set.responses) {
    small.targets = await unscaled(set.responses, targetScaling, 'float64');
  }
  if (rows) small.indices = Array.from(rows, (row) => order?.[row] ?? row);
  return small;
}
