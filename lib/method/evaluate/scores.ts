import { clamp, sumBy } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import type { Scaling } from '../../data/scaling';
import { loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { drawRows } from '../../math/draw';
import { addEmbedding } from '../../math/kernel/embedding';
import { drawn, loadResponses, type Sample, sampleOf } from '../../math/kernel/sample';
import { type Estimate, Probes, Witness } from '../../math/kernel/witness';
import { Random } from '../../math/random';
import { scaledCodecOf } from '../autoencoder/apply';
import { framesOf } from '../autoencoder/frames';
import { projected } from '../autoencoder/linear';
import { latentJoint } from '../points/criterion';
import type { CompressionParts } from '../source';

/** The paper's three MMDs, not squared. They are joint if the data has responses. */
export interface Scores {
  /** Between the data and its reconstruction: what the autoencoder loses. */
  rmmd: number;
  /** Between the encoded data and the set, under the latent kernel: what the few points lose. */
  emmd: number;
  /** Between the data and the decoded set: what is lost in all. */
  dmmd: number;
  /** The mean for uniform samples of the set's size, put through the same autoencoder. */
  random: { emmd: number; dmmd: number };
  /** The mean for uniform samples of the set's size with all their columns: the rival to beat. */
  randomRows: { dmmd: number };
}

/** What `evaluate` gives. */
export interface Evaluation extends Scores {
  /** Present if the scores are estimates. */
  standardErrors?: Scores;
}

function meanOf(draws: Estimate[]): Estimate {
  const mean = (of: (draw: Estimate) => number) => sumBy(draws, (draw) => of(draw)) / draws.length;
  const value = mean((draw) => draw.value);
  const between = mean((draw) => (draw.value - value) ** 2) / (draws.length - 1);
  return { value, error: Math.sqrt(between + mean((draw) => draw.error ** 2) / draws.length) };
}

// RMMD² is the mean over rows of f(x) - f(x̃), with the witness f = μ_data - μ_reconstruction.
// A projection has no need of its reconstruction.
function reconstructionMmd(
  stream: Stream,
  { joint, data, at, atProbes }: Witness,
  probes: Probes,
  latent: Sample,
  rebuilt?: Sample,
): Promise<Estimate> {
  const values = stream.copy(atProbes, stream.empty(atProbes.rows, 1, 'float64'));
  const image = rebuilt ?? projected(stream, data, latent.points);
  const imageAt = probes.of(image);
  addEmbedding(stream, joint, image, imageAt, { values });
  if (rebuilt) {
    addEmbedding(stream, joint, rebuilt, at, { values, scale: probes.exact ? -2 : -1 });
    if (!probes.exact) addEmbedding(stream, joint, data, imageAt, { values, scale: -1 });
  }
  return probes.rootOfMean(at, values);
}

/** Loads some data, and a compression's own set as `small`, as its kernels take them. */
export async function loadBeside(
  stream: Stream,
  { autoencoder, settings, targetScaling }: CompressionParts,
  data: Data,
  small: Data,
) {
  const responseKernel = data.targets || data.bounds ? settings.responseKernel : undefined;
  const frames = framesOf(autoencoder, settings);
  const load = async (from: Data, frame?: Scaling) => {
    const responses = await loadResponses(stream, from, responseKernel, targetScaling);
    return sampleOf(stream, from, await loadRows(stream, from.points, frame), responses);
  };
  return {
    responseKernel,
    ambient: await load(data, frames.ambient),
    set: await load(small, frames.latent),
  };
}

/** Scores a compression, whose set is `small`, at so many of the data's rows. */
export async function score(
  stream: Stream,
  parts: CompressionParts,
  data: Data,
  small: Data,
  probeCount: number,
): Promise<Evaluation> {
  const { autoencoder, settings } = parts;
  const { kernel, size } = settings;
  const latentKernel = latentJoint(settings).kernel;
  const { responseKernel, ambient, set } = await loadBeside(stream, parts, data, small);
  const { encodeAll, decode, decodeAll, decoder } = await scaledCodecOf(stream, autoencoder);
  const latent = { ...ambient, points: await encodeAll(ambient.points) };
  const rebuilt = decoder && { ...ambient, points: await decodeAll(latent.points) };

  const { rows } = data.points;
  const random = new Random(settings.seed, 'evaluate');
  const probes = new Probes(stream, random, ambient, probeCount);
  const inAmbient = new Witness(stream, { kernel, responseKernel }, ambient, probes);
  const pulledBack = settings.latentKernel === 'pullback' ? rebuilt : undefined;
  const joint = { kernel: latentKernel, responseKernel };
  const inLatent = new Witness(stream, joint, pulledBack ?? latent, probes);
  const decoded = (points: Sample) => ({ ...points, points: decode(points.points) });
  const scoresOf = async (makeSet: () => Sample) => ({
    emmd: await inLatent.to(pulledBack ? () => decoded(makeSet()) : makeSet),
    dmmd: await inAmbient.to(() => decoded(makeSet())),
  });

  const rmmd =
    settings.autoencoder.type === 'none'
      ? { value: 0, error: 0 }
      : await reconstructionMmd(stream, inAmbient, probes, latent, rebuilt);
  const ours = await scoresOf(() => set);
  const rivals: (typeof ours & { whole: Estimate })[] = [];
  // Small samples vary more, and cost less.
  while (rivals.length < clamp(4000 / size, 4, 32)) {
    const draw = drawRows(random, rows, size, data.weights);
    const whole = await inAmbient.to(() => drawn(stream, ambient, draw));
    rivals.push({ ...(await scoresOf(() => drawn(stream, latent, draw))), whole });
  }

  const pick = (part: keyof Estimate): Scores => ({
    rmmd: rmmd[part],
    emmd: ours.emmd[part],
    dmmd: ours.dmmd[part],
    random: {
      emmd: meanOf(rivals.map(({ emmd }) => emmd))[part],
      dmmd: meanOf(rivals.map(({ dmmd }) => dmmd))[part],
    },
    randomRows: { dmmd: meanOf(rivals.map(({ whole }) => whole))[part] },
  });
  return { ...pick('value'), ...(!probes.exact && { standardErrors: pick('error') }) };
}
