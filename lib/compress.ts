import { type Autoencoder, FittedAutoencoder } from './autoencoder/autoencoder';
import { dimensionsFor, type StageOne, stageOne } from './autoencoder/fit';
import { type Compression, FittedCompression } from './compression';
import { arrange, classCodes, type Data } from './data/arrange';
import { type Dataset, type Input, readDataset } from './data/dataset';
import type { Scaling } from './data/scaling';
import { mapTensor } from './data/transfer';
import { runFit } from './device/job';
import { downloadMatrix } from './device/resident';
import type { Stream } from './device/stream';
import type { Tensor } from './device/tensor';
import { estimateFitBytes } from './footprint';
import { fixKernel, type KernelChoice } from './kernel/kernel';
import { medianLengthscale } from './kernel/median';
import { fitResponses, requireResponses, type Responses } from './kernel/responses';
import { normalisedWeights } from './kernel/sample';
import { checkOptions, type CompressOptions, type Options, type Settings } from './options';
import { criterionOf } from './points/criterion';
import { sizeFor, type StageTwo, stageTwo } from './points/fit';
import { roundLabels } from './points/round';
import type { SmallSet } from './points/small-set';

/** One median lengthscale is too smooth to place points well. */
const LADDER: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25, 0.125] };

function fit<T>(
  dataset: Dataset,
  given: CompressOptions | undefined,
  work: (stream: Stream, data: Data, options: Options, input: Input) => Promise<T>,
): Promise<T> {
  const options = checkOptions(given, 'options');
  const input = readDataset(dataset, 'data');
  requireResponses(input, options.responseKernel);
  return runFit(
    options,
    estimateFitBytes(input, dimensionsFor(input, options), options),
    async (stream) => {
      const [data] = await arrange(stream, [input]);
      return work(stream, data, options, input);
    },
  );
}

function responsesFor(stream: Stream, data: Data, options: Options): Promise<Responses> {
  const { autoencoder, responseKernel, preset, seed } = options;
  const scaling =
    autoencoder instanceof FittedAutoencoder ? autoencoder.parts.settings.scaling : options.scaling;
  return fitResponses(stream, data, {
    responseKernel,
    standardise: scaling !== 'none',
    oneHot: !!preset,
    seed,
  });
}

/** Stage 1 alone. Pass the result to `compress` as `autoencoder` to share one latent space. */
export async function fitAutoencoder(
  dataset: Dataset,
  given?: CompressOptions,
): Promise<Autoencoder> {
  return fit(dataset, given, async (stream, data, options) => {
    return (await stageOne(stream, data, await responsesFor(stream, data, options), options))
      .autoencoder;
  });
}

/** Turns n rows of d numbers into m points of p numbers with nearly the same distribution. */
export async function compress(dataset: Dataset, given?: CompressOptions): Promise<Compression> {
  return fit(dataset, given, async (stream, data, options, input) => {
    const { preset, seed = 0, device = 'cpu' } = options;
    const size = sizeFor(data, input.points.rows, options.size);
    const responses = await responsesFor(stream, data, options);

    const first = await stageOne(stream, data, responses, options);
    const { autoencoder, ambient } = first;
    const { dimensions, autoencoder: design, scaling, kernel: fitted } = autoencoder.parts.settings;
    const codec = await autoencoder.on(stream);
    const points =
      design.type === 'none'
        ? ambient.points
        : await mapTensor(stream, ambient.points, dimensions, codec.encode, codec.width);

    const median = (x: Tensor) => () => medianLengthscale(stream, [x], seed);
    const reused = autoencoder === options.autoencoder;
    const kernel = await fixKernel(
      (reused ? options.kernel : undefined) ?? fitted,
      median(ambient.points),
    );
    const choice = options.latentKernel ?? (preset ? { type: 'gaussian' } : LADDER);
    const latentKernel = choice === 'pullback' ? choice : await fixKernel(choice, median(points));

    const latent = { ...ambient, points };
    const kernels = {
      kernel,
      latentKernel,
      ...(responses.kernel && { responseKernel: responses.kernel }),
    };
    const criterion = await criterionOf(stream, kernels, latent, codec, data.points.columns);
    const second = await stageTwo(stream, latent, criterion, { ...options, size });

    const settings: Settings = structuredClone({
      size,
      dimensions,
      autoencoder: design,
      method: second.method,
      ...kernels,
      scaling,
      seed,
      ...(preset && { preset }),
    });
    const set = await collect(stream, data, first, second, responses.scaling);
    return new FittedCompression({
      autoencoder,
      set,
      settings,
      losses: second.losses,
      targetScaling: responses.scaling,
      device,
    });
  });
}

// Brings the set to the host, in the caller's terms. Real rows are read again, and so stay exact.
async function collect(
  stream: Stream,
  { points, targets, classes, order }: Data,
  { autoencoder, frames }: StageOne,
  { set, rows }: StageTwo,
  targetScaling?: Scaling,
): Promise<SmallSet> {
  const unscaled = (x: Tensor, scaling?: Scaling, out?: Tensor) =>
    stream.rescale(x, scaling && stream.upload(scaling.inverse.data, x.columns), out);
  const small: SmallSet = {
    points: rows
      ? await autoencoder.encodeTable(stream, points.select(rows))
      : await downloadMatrix(stream, unscaled(set.points, frames.latent)),
    weights: normalisedWeights(set),
  };
  if (classes && set.bounds) {
    const codes = set.responses
      ? roundLabels(await downloadMatrix(stream, set.responses))
      : classCodes(set.bounds);
    small.labels = Array.from(codes, (code) => classes[code]);
  } else if (targets && set.responses) {
    const shape: [number, number] = [set.points.rows, targets.columns];
    const data = new Float64Array(set.responses.size);
    if (rows) data.set(targets.select(rows).slice(0, rows.length));
    else
      await stream.read(
        unscaled(set.responses, targetScaling, stream.empty(...shape, 'float64')),
        data,
      );
    small.targets = { data, shape };
  }
  if (rows) small.indices = Array.from(rows, (row) => order?.[row] ?? row);
  return small;
}
