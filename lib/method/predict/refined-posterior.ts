import type { FittedAutoencoder } from '../../model/autoencoder';
import { classCodes, type Data } from '../../data/arrange';
import { measureTable, measureTensor } from '../../data/moments';
import { Random } from '../../math/random';
import { Scaling } from '../../data/scaling';
import { chunkRows, forEachChunk, loadTable } from '../../data/transfer';
import { downloadMatrix } from '../../device/resident';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { classBounds, normalisedWeights, oneHot, sampleOf } from '../../math/kernel/sample';
import { fitSharpness, fitVariance } from './calibrate';
import { whitenerOf } from './covariance';
import { downloadDoubles, type Posterior } from './posterior';
import { holdOut, type Labelled, refine, ridgeOn, rowsOf } from './refine';
import { explainedBy, kernelAt, solve, widen } from './ridge';

const [HELD_SHARE, MOST_HELD] = [0.1, 3000];

async function encodeData(
  stream: Stream,
  autoencoder: FittedAutoencoder,
  { points }: Data,
): Promise<Tensor> {
  const { encodeRaw, width } = await autoencoder.on(stream);
  const latent = stream.empty(points.rows, autoencoder.parts.settings.dimensions);
  const encode = (chunk: Tensor, first: number) => {
    stream.copy(encodeRaw(chunk), latent.slice(first, chunk.rows));
    return undefined;
  };
  await forEachChunk(stream, points, encode, chunkRows(width));
  return latent;
}

// Targets are standardised, and one-hot labels centred, by the data's own moments.
async function loadOutputs(
  stream: Stream,
  data: Data,
  set: Data,
): Promise<{ scaling: Scaling; outputs: Tensor[] }> {
  if (data.targets && set.targets) {
    const scaling = Scaling.fit(
      'standard',
      await measureTable(stream, data.targets, data.weights),
      'targets',
    );
    return {
      scaling,
      outputs: [
        await loadTable(stream, data.targets, scaling),
        await loadTable(stream, set.targets, scaling),
      ],
    };
  }
  const outputs = [await oneHot(stream, classBounds(data)), await oneHot(stream, classBounds(set))];
  const scaling = Scaling.shift((await measureTensor(stream, outputs[0])).mean);
  for (const x of outputs) stream.rescale(x, stream.upload(scaling.forward.data, x.columns), x);
  return { scaling, outputs };
}

/** Starts from a set, fits most of the data, and calibrates on the rest. */
export async function fitRefinedPosterior(
  stream: Stream,
  autoencoder: FittedAutoencoder,
  data: Data,
  set: Data,
  seed: number,
): Promise<Posterior> {
  const { scaling, outputs } = await loadOutputs(stream, data, set);
  const all: Labelled = {
    ...sampleOf(stream, data, await encodeData(stream, autoencoder, data)),
    responses: outputs[0],
  };
  const small: Labelled = {
    ...sampleOf(stream, set, await loadTable(stream, set.points)),
    responses: outputs[1],
  };
  const random = new Random(seed, 'refine');
  const { train, test } = holdOut(random, data.points.rows, HELD_SHARE, MOST_HELD);
  const held = rowsOf(stream, all, test);
  const model = await refine(
    stream,
    random,
    await ridgeOn(stream, small, !data.targets),
    all,
    train,
    held,
  );

  const whitener = whitenerOf(stream, model.points, model).matrix;
  const coefficients = solve(stream, whitener, widen(stream, model.responses));
  const kernel = widen(stream, kernelAt(stream, model, held.points));
  const guesses = await downloadDoubles(stream, stream.gemm(kernel, coefficients));
  const weights = normalisedWeights(held);
  const fitted = {
    lengthscale: model.lengthscale,
    points: await downloadMatrix(stream, model.points),
    gains: await downloadMatrix(stream, model.gains),
    coefficients: await downloadDoubles(stream, coefficients),
    scaling,
  };
  if (data.classes) {
    const codes = classCodes(classBounds(data));
    const scores = guesses.data.map(
      (guess, at) => guess + scaling.table.data[at % scaling.columns],
    );
    const sharpness = await fitSharpness(
      scores,
      test.map((row) => codes[row]),
      weights,
      () => stream.pause(),
    );
    return { ...fitted, noise: model.noise, head: { classes: data.classes, sharpness } };
  }
  const truths = await stream.download(held.responses);
  const explained = await stream.download(explainedBy(stream, whitener, kernel));
  const { noise, amplitudes } = await fitVariance(
    guesses.data.map((guess, at) => guess - truths[at]),
    explained,
    weights,
    () => stream.pause(),
  );
  return {
    ...fitted,
    noise,
    head: { whitener: await downloadDoubles(stream, whitener), amplitudes },
  };
}
