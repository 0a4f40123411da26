import { arrange, classCodes, type Data, labelledPart } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { measureTable, measureTensor } from '../../data/moments';
import { type Scaling, shiftBy } from '../../data/scaling';
import { asInput } from '../../data/small-set';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { holdOut } from '../../math/draw';
import {
  batchOf,
  classBounds,
  normalisedWeights,
  oneHot,
  sampleOf,
} from '../../math/kernel/sample';
import { Random } from '../../math/random';
import { encodeTable } from '../autoencoder/apply';
import { fitScaling } from '../choose/scaling';
import type { CompressionParts } from '../compress';
import { fitSharpness, fitVariance } from './calibrate';
import { whitenerOf } from './covariance';
import type { Posterior } from './posterior';
import { refine, ridgeOn } from './refine';
import { explainedBy, kernelAt, solve, widen } from './ridge';

const [HELD_SHARE, MOST_HELD] = [0.1, 3000];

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
  for (const x of outputs) stream.affine(x, scaling.forward, x);
  return { scaling, outputs };
}

/** Starts from a set, fits most of the data, and calibrates on the rest. */
export async function fitRefinedPosterior(
  stream: Stream,
  { autoencoder, set: given, settings }: CompressionParts,
  input: Input,
): Promise<Posterior> {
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
  const { train, test } = holdOut(random, data.points.rows, HELD_SHARE, MOST_HELD);
  const held = batchOf(stream, all, test);
  const start = await ridgeOn(stream, small, !data.targets);
  const model = await refine(stream, random, start, all, train, held);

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
    const sharpness = await fitSharpness(scores, truths, weights, () => stream.pause());
    return { ...fitted, noise: model.noise, head: { classes: data.classes, sharpness } };
  }
  const truths = await stream.download(held.responses);
  const explained = await stream.download(explainedBy(stream, whitener, kernel));
  const errors = guesses.data.map((guess, at) => guess - truths[at]);
  const { noise, amplitudes } = await fitVariance(errors, explained, weights, () => stream.pause());
  return {
    ...fitted,
    noise,
    head: { whitener: await stream.downloadMatrix<'float64'>(whitener), amplitudes },
  };
}
