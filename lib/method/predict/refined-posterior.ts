import { arrange, classCodes, type Data, labelledPart } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { massOf, measureTable, measureTensor } from '../../data/moments';
import { type Scaling, shiftBy } from '../../data/scaling';
import { asInput } from '../../data/small-set';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { clamp, sumOf } from '../../math/arithmetic';
import { holdOut } from '../../math/draw';
import {
  batchOf,
  classBounds,
  normalisedWeights,
  oneHot,
  type Sample,
  sampleOf,
} from '../../math/kernel/sample';
import { solve, widen } from '../../math/matrices';
import { Random } from '../../math/random';
import { encodeTable } from '../autoencoder/apply';
import { fitScaling } from '../choose/scaling';
import type { CompressionParts } from '../source';
import { fitLink, fitVariance } from './calibrate';
import { fitPosterior } from './condition';
import { whitenerOf } from './covariance';
import { FINE, ROUGH } from './evidence';
import { isSparse } from './nearest';
import type { Posterior } from './posterior';
import { predictLatent } from './predict';
import { refine, ridgeOn } from './refine';
import { explainedBy, kernelAt } from './ridge';

/** A tenth of the rows are held out, or up to a third if that would be fewer than `ENOUGH_HELD`. */
const [ENOUGH_HELD, MOST_HELD] = [300, 3000];

/** The share of the held-out rows that lie where the variance begins to grow past its calibration. */
const UNFAMILIAR = 0.02;

// With a point or two a class, the nearest of them is hard to beat, so it keeps its place unless it is.
async function moreAccurate(
  stream: Stream,
  [plain, refined]: Posterior[],
  held: Sample,
  truths: readonly unknown[],
): Promise<Posterior> {
  const z = await stream.downloadMatrix(held.points);
  const weights = normalisedWeights(held);
  const accuracyOf = async (posterior: Posterior) => {
    const { labels = [] } = await predictLatent(stream, posterior, z);
    return sumOf(weights.filter((_, i) => labels[i] === truths[i]));
  };
  return (await accuracyOf(refined)) > (await accuracyOf(plain)) ? refined : plain;
}

// Targets are standardised, and one-hot labels centred, by the data's own moments.
async function loadOutputs(
  stream: Stream,
  data: Data,
  set: Data,
): Promise<{ scaling: Scaling; outputs: Tensor[] }> {
  if (data.targets && set.targets) {
    const moments = await measureTable(stream, data.targets, data.weights);
    const scaling = fitScaling('standard', moments, 'targets');
    const all = await loadTable(stream, data.targets, scaling);
    return { scaling, outputs: [all, await loadTable(stream, set.targets, scaling)] };
  }
  const outputs = [await oneHot(stream, classBounds(data)), await oneHot(stream, classBounds(set))];
  const scaling = shiftBy((await measureTensor(stream, outputs[0])).mean);
  for (const x of outputs) stream.rescaleBy(x, scaling.forward, x);
  return { scaling, outputs };
}

/** Starts from a set, fits most of the data, and calibrates on the rest. */
export async function fitRefinedPosterior(
  stream: Stream,
  parts: CompressionParts,
  input: Input,
): Promise<Posterior> {
  const { autoencoder, set: given, settings } = parts;
  const [arranged, set] = await arrange(stream, [input, asInput(given)]);
  const data = labelledPart(arranged);
  const { scaling, outputs } = await loadOutputs(stream, data, set);
  const latent = await stream.uploadMatrix(await encodeTable(stream, autoencoder, data.points));
  const all = { ...sampleOf(stream, data, latent), responses: outputs[0] };
  const small = {
    ...sampleOf(stream, set, await loadTable(stream, set.points)),
    responses: outputs[1],
  };
  const random = new Random(settings.seed, 'refine');
  const { rows } = data.points;
  const { train, test } = holdOut(random, rows, clamp(ENOUGH_HELD / rows, 0.1, 1 / 3), MOST_HELD);
  const held = batchOf(stream, all, test);
  const start = await ridgeOn(stream, small, !data.targets, ROUGH);
  const model = await refine(stream, random, start, all, train, held);
  // The set was made from the held-out rows too, so a few of them would flatter it.
  const sameClasses = (data.classes?.length ?? 0) === new Set(given.labels).size;
  if (model === start && test.length < ENOUGH_HELD && sameClasses)
    return fitPosterior(stream, parts, FINE);

  const whitener = whitenerOf(stream, model.points, model).matrix;
  const coefficients = solve(stream, whitener, widen(stream, model.responses));
  const kernel = widen(stream, kernelAt(stream, model, held.points));
  const guesses = await stream.downloadMatrix<'float64'>(stream.gemm(kernel, coefficients));
  const weights = normalisedWeights(held);
  const fitted = {
    lengthscale: model.lengthscale,
    points: await stream.downloadMatrix(model.points),
    gains: await stream.downloadMatrix(model.gains),
    coefficients: await stream.downloadMatrix<'float64'>(coefficients),
    scaling,
  };
  if (data.classes) {
    const codes = classCodes(classBounds(data));
    const scores = guesses.data.map(
      (guess, at) => guess + scaling.table.data[at % scaling.columns],
    );
    const truths = test.map((row) => codes[row]);
    const { link } = await fitLink(scores, truths, weights, () => stream.pause());
    const bounds = classBounds(data);
    const shares = data.classes.map(
      (_, c) => massOf(data.weights, bounds[c], bounds[c + 1]) / all.mass,
    );
    const prior = { shares, reach: model.lengthscale };
    const refined = {
      ...fitted,
      noise: model.noise,
      head: { ...link, classes: data.classes, prior },
    };
    if (!isSparse(small)) return refined;
    const labels = Array.from(truths, (code) => data.classes?.[code]);
    return moreAccurate(stream, [await fitPosterior(stream, parts, FINE), refined], held, labels);
  }
  const truths = await stream.download(held.responses);
  const explained = await stream.download(explainedBy(stream, whitener, kernel));
  const familiar = explained.slice().sort()[Math.floor(UNFAMILIAR * explained.length)];
  const errors = guesses.data.map((guess, at) => guess - truths[at]);
  const { noise, amplitudes } = await fitVariance(errors, explained, weights, () => stream.pause());
  return {
    ...fitted,
    noise,
    head: { whitener: await stream.downloadMatrix<'float64'>(whitener), amplitudes, familiar },
  };
}
