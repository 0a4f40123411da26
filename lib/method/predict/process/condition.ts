import { LazyMatrix } from '../../../data/lazy-matrix';
import { measureColumns, measureTensor } from '../../../data/moments';
import { shiftBy } from '../../../data/scaling';
import type { SmallSet } from '../../../data/small-set';
import type { Stream } from '../../../device/stream';
import type { Matrix, Tensor } from '../../../device/tensor';
import { medianLengthscale } from '../../../math/kernel/median';
import { solve } from '../../../math/matrices';
import { hasFewPoints } from '../../../plan/stage-two';
import { fitScaling } from '../../choose/scaling';
import type { Calibration, CompressionParts } from '../../source';
import { fitLink, SOFTNESS } from '../calibrate';
import { classesOf, pooled } from './classes';
import { type Hyperparameters, whitenerOf } from './covariance';
import { FINE, maximiseEvidence, type SearchGrid } from './evidence';
import { nearestPointPosterior } from './nearest';
import type { Posterior } from './posterior';

// Scores like those of a fresh row. At one of its own points the process gives y - noise α, which
// flatters it. Without that point it gives y - α / (K⁻¹)ᵢᵢ (Rasmussen and Williams, equation 5.12),
// which wrongs it: optimised points keep apart, so each leaves a hole. A fresh row lies between.
async function freshScores(
  stream: Stream,
  outputs: Float64Array,
  { coefficients: { data, shape }, noise }: Pick<Posterior, 'coefficients' | 'noise'>,
  whitener: Tensor,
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
  const moments = await measureColumns(stream, LazyMatrix.of('targets', given));
  const scaling = set.targets ? fitScaling('standard', moments, 'targets') : shiftBy(moments.mean);
  const outputs = await stream.uploadMatrix(given);
  stream.rescaleBy(outputs, scaling.forward, outputs);
  const points = await stream.uploadMatrix(set.points);
  return { points, outputs, scaling, shareAmplitude: !set.targets };
}

/** What `observe` gives. */
export type Observed = Awaited<ReturnType<typeof observe>>;

async function condition(stream: Stream, observed: Observed, hyper: Hyperparameters) {
  const { points, outputs, scaling } = observed;
  const { lengthscale, noise } = hyper;
  const whitener = whitenerOf(stream, points, hyper).matrix;
  const coefficients = await stream.downloadMatrix<'float64'>(solve(stream, whitener, outputs));
  const fitted = { lengthscale, noise, coefficients, scaling };
  return { fitted: { ...fitted, points: await stream.downloadMatrix(points) }, whitener };
}

/** A compression's set as its predictor takes it, and the view that it is in. */
export async function readSet(
  stream: Stream,
  { set: given, autoencoder, reading }: Pick<CompressionParts, 'set' | 'autoencoder' | 'reading'>,
): Promise<{ set: SmallSet; view?: Matrix }> {
  const set = reading?.pooled && given.labels ? pooled(given) : given;
  const view = reading?.whole ? undefined : autoencoder.view;
  if (!view) return { set };
  const points = stream.gemm(
    await stream.uploadMatrix(set.points),
    await stream.uploadMatrix(view),
  );
  return { set: { ...set, points: await stream.downloadMatrix(points) }, view };
}

/** The Gaussian process of a compression. */
export async function posteriorOf(stream: Stream, parts: CompressionParts): Promise<Posterior> {
  const { set, view } = await readSet(stream, parts);
  const { radius, least, bands, familiarity } = parts;
  return {
    ...(await fitPosterior(stream, { ...parts, set }, FINE)),
    view,
    radius,
    least,
    bands,
    familiarity,
  };
}

/** Conditions a Gaussian process on a set that has labels or else targets. */
export async function fitPosterior(
  stream: Stream,
  { set, scatter, heat, widths, tuning }: Calibration & { set: SmallSet },
  grid: SearchGrid,
): Promise<Posterior> {
  if (set.targets) {
    const observed = await observe(stream, set, set.targets);
    const hyper = tuning ?? (await maximiseEvidence(stream, observed, grid));
    const { fitted, whitener } = await condition(stream, observed, hyper);
    // The likeliest amplitude is yᵀK⁻¹y / m.
    const { mean, deviation } = await measureTensor(
      stream,
      stream.gemm(whitener, observed.outputs),
    );
    const amplitudes = Array.from(
      mean,
      (average, j) => (average ** 2 + deviation[j] ** 2) * (widths?.[j] ?? 1) ** 2,
    );
    return { ...fitted, head: { amplitudes } };
  }
  const counted = classesOf(set);
  const { classes, codes, oneHot, shares, offsets } = counted;
  if (hasFewPoints(codes.length, classes.length))
    return nearestPointPosterior(stream, set, counted, scatter, heat);
  const observed = await observe(stream, set, oneHot);
  const hyper = tuning ?? (await maximiseEvidence(stream, observed, grid));
  const { fitted, whitener } = await condition(stream, observed, hyper);
  // Where classes overlap, a point's neighbours are of the others, so leaving it out could suggest that
  // the scores mean nothing. They are never taken at less than their face value.
  const fromPoints = async () => {
    const scores = await freshScores(stream, oneHot.data, fitted, whitener);
    const alike = codes.map(() => 1);
    return fitLink(scores, codes, alike, () => stream.pause(), { least: 1 });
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
