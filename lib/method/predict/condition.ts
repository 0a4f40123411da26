import { measureTable } from '../../data/moments';
import { shiftBy } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import type { Matrix, Tensor } from '../../device/tensor';
import { medianLengthscale } from '../../math/kernel/median';
import { solve } from '../../math/matrices';
import { fitScaling } from '../choose/scaling';
import type { CompressionParts } from '../source';
import { fitLink, SOFTNESS } from './calibrate';
import { classesOf } from './classes';
import { type Hyperparameters, whitenerOf } from './covariance';
import { type Effort, maximiseEvidence, withAmplitudes } from './evidence';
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

/** A set's points and scaled outputs on a device, which are its targets or else `oneHot`. */
export async function observe(stream: Stream, set: SmallSet, given: Matrix<Float64Array>) {
  const moments = await measureTable(stream, Table.of('targets', given));
  const scaling = set.targets ? fitScaling('standard', moments, 'targets') : shiftBy(moments.mean);
  const outputs = await stream.uploadMatrix(given);
  stream.rescaleBy(outputs, scaling.forward, outputs);
  const points = await stream.uploadMatrix(set.points);
  return { points, outputs, scaling, shareAmplitude: !set.targets };
}

async function condition(
  stream: Stream,
  { points, outputs, scaling }: Awaited<ReturnType<typeof observe>>,
  { lengthscale, noise }: Hyperparameters,
) {
  const whitener = whitenerOf(stream, points, { lengthscale, noise }).matrix;
  const fitted = {
    lengthscale,
    noise,
    gains: await stream.downloadMatrix(stream.ones(1, points.columns)),
    points: await stream.downloadMatrix(points),
    coefficients: await stream.downloadMatrix<'float64'>(solve(stream, whitener, outputs)),
    scaling,
  };
  return { fitted, whitener };
}

/** Conditions a Gaussian process on a set that has labels or else targets. */
export async function fitPosterior(
  stream: Stream,
  { set, scatter, widths, tuning }: Pick<CompressionParts, 'set' | 'scatter' | 'widths' | 'tuning'>,
  effort: Effort,
): Promise<Posterior> {
  if (set.targets) {
    const observed = await observe(stream, set, set.targets);
    const hyper = await (tuning
      ? withAmplitudes(stream, observed, tuning)
      : maximiseEvidence(stream, observed, effort));
    const { fitted, whitener } = await condition(stream, observed, hyper);
    const amplitudes = hyper.amplitudes.map((amplitude, j) => amplitude * (widths?.[j] ?? 1) ** 2);
    return {
      ...fitted,
      head: { whitener: await stream.downloadMatrix<'float64'>(whitener), amplitudes },
    };
  }
  const census = classesOf(set);
  const { classes, codes, oneHot, shares, offsets } = census;
  if (hasFewPoints(codes.length, classes.length))
    return nearestPointPosterior(stream, set, census, scatter);
  const observed = await observe(stream, set, oneHot);
  const hyper = tuning ?? (await maximiseEvidence(stream, observed, effort));
  const { fitted, whitener } = await condition(stream, observed, hyper);
  // Where classes overlap, a point's neighbours are of the others, so leaving it out could suggest that
  // the scores mean nothing. They are never taken at less than their face value.
  const fromPoints = async () => {
    const scores = await freshScores(
      stream,
      oneHot.data,
      fitted.coefficients,
      whitener,
      fitted.noise,
    );
    return fitLink(
      scores,
      codes,
      codes.map(() => 1),
      () => stream.pause(),
      { least: 1 },
    );
  };
  const { sharpness, power } = tuning?.link ?? (await fromPoints()).link;
  const reach = Math.min(
    fitted.lengthscale,
    2 * (await medianLengthscale(stream, [observed.points])),
  );
  const link = {
    sharpness,
    power,
    softness: SOFTNESS,
    offsets: offsets.map((offset) => (tuning?.link?.prior ?? 1) * offset),
  };
  return { ...fitted, head: { ...link, classes, prior: { shares, reach } } };
}
