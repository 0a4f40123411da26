import { type FittedAutoencoder, framesOf, isIdentity } from '../../model/autoencoder';
import { projected } from '../autoencoder/linear';
import { fields, whole } from '../../errors/check';
import { requireComparable } from '../../model/matching';
import { arrange, type Data, labelledPart } from '../../data/arrange';
import { bytesOf, type Dataset, checkDataset } from '../../data/dataset';
import { drawRows } from '../../math/draw';
import { Random } from '../../math/random';
import type { Scaling } from '../../data/scaling';
import { loadTable, mapTensor } from '../../data/transfer';
import type { DeviceName } from '../../device/device';
import { runChecks, runJob, type RunOptions } from '../../device/job';
import type { Stream } from '../../device/stream';
import { addEmbedding } from '../../math/kernel/embedding';
import { loadResponses } from '../choose/responses';
import { drawn, type Sample, sampleOf } from '../../math/kernel/sample';
import { type Estimate, Probes, Witness } from './witness';
import type { Settings } from '../../api/options';
import { latentJoint } from '../points/criterion';
import { asInput, type SmallSet } from '../../data/small-set';

/** The options of `evaluate`. */
export interface EvaluateOptions extends RunOptions {
  /** The scores are exact up to this many rows, 20,000 by default, and estimated above it. */
  samples?: number;
}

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
}

/** What `evaluate` gives. */
export interface Evaluation extends Scores {
  /** Present if the scores are estimates. */
  standardErrors?: Scores;
}

/** What is evaluated. */
interface Subject {
  autoencoder: FittedAutoencoder;
  set: SmallSet;
  settings: Settings;
  targetScaling?: Scaling;
  device: DeviceName;
}

const checkOptions = fields({ samples: whole(2, Number.MAX_SAFE_INTEGER), ...runChecks });

/** As many as keep the work at that of `samples` rows, until so few would be too noisy. */
function probeCount(rows: number, samples: number): number {
  return Math.min(samples, Math.max(2000, Math.ceil(samples ** 2 / rows)));
}

function meanOf(draws: Estimate[]): Estimate {
  const mean = (of: (draw: Estimate) => number) =>
    draws.reduce((sum, draw) => sum + of(draw), 0) / draws.length;
  const value = mean((draw) => draw.value);
  const between = mean((draw) => (draw.value - value) ** 2) / (draws.length - 1);
  return { value, error: Math.sqrt(between + mean((draw) => draw.error ** 2) / draws.length) };
}

// RMMD² is the mean over rows of f(x) - f(x̃), with the witness f = μ_data - μ_reconstruction.
// A projection has no need of its reconstruction.
function reconstructionMmd(
  stream: Stream,
  { joint, data, at, own }: Witness,
  probes: Probes,
  latent: Sample,
  rebuilt?: Sample,
): Promise<Estimate> {
  const values = stream.copy(own, stream.empty(own.rows, 1, 'float64'));
  const image = rebuilt ?? projected(stream, data, latent.points);
  const imageAt = probes.of(image);
  addEmbedding(stream, joint, image, imageAt, { values });
  if (rebuilt) {
    addEmbedding(stream, joint, rebuilt, at, { values, scale: probes.exact ? -2 : -1 });
    if (!probes.exact) addEmbedding(stream, joint, data, imageAt, { values, scale: -1 });
  }
  return probes.rootOfMean(at, values);
}

async function score(
  stream: Stream,
  subject: Subject,
  data: Data,
  small: Data,
  samples: number,
): Promise<Evaluation> {
  const { autoencoder, settings, targetScaling } = subject;
  const { kernel, size, dimensions } = settings;
  const { autoencoder: design } = autoencoder.parts.settings;
  const latentKernel = latentJoint(settings).kernel;
  const responseKernel = data.targets || data.bounds ? settings.responseKernel : undefined;
  const frames = framesOf(autoencoder.parts.scaling, isIdentity(autoencoder.parts.settings), [
    kernel,
    latentKernel,
  ]);
  const load = async (from: Data, frame?: Scaling) => {
    const responses = await loadResponses(stream, from, {
      kernel: responseKernel,
      scaling: targetScaling,
    });
    return sampleOf(stream, from, await loadTable(stream, from.points, frame), responses);
  };
  const ambient = await load(data, frames.ambient);
  const set = await load(small, frames.latent);
  const { encode, decode, decoder, width } = await autoencoder.on(stream);
  const latent =
    design.type === 'none'
      ? ambient
      : { ...ambient, points: await mapTensor(stream, ambient.points, dimensions, encode, width) };
  const rebuilt = decoder && {
    ...ambient,
    points: await mapTensor(stream, latent.points, data.points.columns, decode, width),
  };

  const { rows } = data.points;
  const random = new Random(settings.seed, 'evaluate');
  const probes = new Probes(stream, random, ambient, probeCount(rows, samples));
  const inAmbient = new Witness(stream, { kernel, responseKernel }, ambient, probes);
  const pulledBack = settings.latentKernel === 'pullback' ? rebuilt : undefined;
  const inLatent = new Witness(
    stream,
    { kernel: latentKernel, responseKernel },
    pulledBack ?? latent,
    probes,
  );
  const decoded = (points: Sample) => ({ ...points, points: decode(points.points) });
  const scoresOf = async (makeSet: () => Sample) => ({
    emmd: await inLatent.to(pulledBack ? () => decoded(makeSet()) : makeSet),
    dmmd: await inAmbient.to(() => decoded(makeSet())),
  });

  const rmmd =
    design.type === 'none'
      ? { value: 0, error: 0 }
      : await reconstructionMmd(stream, inAmbient, probes, latent, rebuilt);
  const own = await scoresOf(() => set);
  const rivals: (typeof own)[] = [];
  // Small samples vary more, and cost less.
  while (rivals.length < Math.min(Math.max(4000 / size, 4), 32)) {
    const draw = drawRows(random, rows, size, data.weights);
    rivals.push(await scoresOf(() => drawn(stream, latent, draw)));
  }

  const pick = (part: keyof Estimate): Scores => ({
    rmmd: rmmd[part],
    emmd: own.emmd[part],
    dmmd: own.dmmd[part],
    random: {
      emmd: meanOf(rivals.map(({ emmd }) => emmd))[part],
      dmmd: meanOf(rivals.map(({ dmmd }) => dmmd))[part],
    },
  });
  return { ...pick('value'), ...(!probes.exact && { standardErrors: pick('error') }) };
}

/** Scores a compression against a data set, ignoring the set's responses if the data has none. */
export async function evaluate(
  subject: Subject,
  dataset: Dataset,
  options?: EvaluateOptions,
): Promise<Evaluation> {
  const { samples = 20_000, ...run } = checkOptions(options, 'options');
  const input = checkDataset(dataset, 'data');
  const { points, weights, ...responses } = asInput(subject.set);
  const small = { points, weights, ...((input.labels ?? input.targets) && responses) };
  requireComparable(subject, input, 'data', 'optional');

  const { rows, columns } = input.points;
  const copies = (rows > samples ? probeCount(rows, samples) : 0) + 2 * points.rows;
  const neural = subject.autoencoder.parts.settings.autoencoder.type === 'neural';
  const bytes =
    (neural ? 2 : 1) * bytesOf(input) +
    4 * (rows * points.columns + copies * (columns + points.columns));
  return runJob({ device: subject.device, ...run }, bytes, async (stream) => {
    const [data, set] = await arrange(stream, [input, small]);
    return score(stream, subject, labelledPart(data), set, samples);
  });
}
