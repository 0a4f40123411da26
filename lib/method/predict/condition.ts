import { measureTable } from '../../data/moments';
import { shiftBy } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { solve } from '../../math/matrices';
import { fitScaling } from '../choose/scaling';
import type { CompressionParts } from '../source';
import { fitLink } from './calibrate';
import { classesOf } from './classes';
import { whitenerOf } from './covariance';
import { maximiseEvidence } from './evidence';
import { hasFewPoints, nearestPointPosterior } from './nearest';
import type { Posterior } from './posterior';

// Scores like those of a fresh row. At one of its own points the process gives y - noise α, which
// flatters it. Without that point it gives y - α / (K⁻¹)ᵢᵢ (Rasmussen and Williams, equation 5.12),
// which wrongs it: optimised points keep apart, so each leaves a hole. A fresh row lies between.
async function freshScores(
  stream: Stream,
  outputs: Float64Array,
  { data, shape }: Matrix<Float64Array>,
  whitener: Tensor,
  noise: number,
) {
  const running = stream.zeros(5, whitener.columns, 'float64');
  stream.moments(whitener, undefined, running);
  const precisions = await stream.download(running.slice(2));
  return outputs.map(
    (y, at) => y - (data[at] * (noise + 1 / precisions[Math.floor(at / shape[1])])) / 2,
  );
}

async function condition(
  stream: Stream,
  set: SmallSet,
  given: Matrix<Float64Array>,
  tolerance: number,
) {
  const moments = await measureTable(stream, Table.of('targets', given));
  const scaling = set.targets ? fitScaling('standard', moments, 'targets') : shiftBy(moments.mean);
  const outputs = await stream.uploadMatrix(given);
  stream.rescaleBy(outputs, scaling.forward, outputs);
  const points = await stream.uploadMatrix(set.points);

  const observations = { points, outputs, shareAmplitude: !set.targets };
  const { amplitudes, median, ...hyper } = await maximiseEvidence(stream, observations, tolerance);
  const whitener = whitenerOf(stream, points, hyper).matrix;
  const coefficients = await stream.downloadMatrix<'float64'>(solve(stream, whitener, outputs));
  const gains = await stream.downloadMatrix(stream.ones(1, points.columns));
  const fitted = { ...hyper, gains, points: structuredClone(set.points), coefficients, scaling };
  return { fitted, whitener, amplitudes, median };
}

/** Conditions a Gaussian process on a set that has labels or else targets. */
export async function fitPosterior(
  stream: Stream,
  { set, scatter, widths }: Pick<CompressionParts, 'set' | 'scatter' | 'widths'>,
  tolerance: number,
): Promise<Posterior> {
  if (set.targets) {
    const { fitted, whitener, amplitudes } = await condition(stream, set, set.targets, tolerance);
    const scaled = amplitudes.map((amplitude, j) => amplitude * (widths?.[j] ?? 1) ** 2);
    const head = { whitener: await stream.downloadMatrix<'float64'>(whitener), amplitudes: scaled };
    return { ...fitted, head };
  }
  const census = classesOf(set);
  const { classes, codes, oneHot, shares, offsets } = census;
  if (hasFewPoints(codes.length, classes.length))
    return nearestPointPosterior(stream, set, census, scatter);
  const { fitted, whitener, median } = await condition(stream, set, oneHot, tolerance);
  const scores = await freshScores(
    stream,
    oneHot.data,
    fitted.coefficients,
    whitener,
    fitted.noise,
  );
  const link = await fitLink(
    scores,
    codes,
    codes.map(() => 1),
    () => stream.pause(),
  );
  const prior = { shares, reach: Math.min(fitted.lengthscale, 2 * median) };
  return { ...fitted, head: { ...link, classes, offsets, prior } };
}
