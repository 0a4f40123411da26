import { FittedAutoencoder } from '../model/autoencoder';
import { dimensionsFor, stageOne } from './autoencoder/fit';
import { chooseKernels } from './choose/latent-kernel';
import { FittedCompression } from '../model/compression';
import { arrange, type Data } from '../data/arrange';
import type { Input } from '../data/dataset';
import { mapTensor } from '../data/transfer';
import { runFit } from '../device/job';
import type { Stream } from '../device/stream';
import { estimateFitBytes } from '../plan/memory';
import { fitResponses, requireResponses, type Responses } from './choose/responses';
import type { Options } from '../api/options';
import { collect } from './points/collect';
import { criterionOf } from './points/criterion';
import { sizeFor, stageTwo } from './points/fit';

function fit<T>(
  input: Input,
  options: Options,
  work: (stream: Stream, data: Data) => Promise<T>,
): Promise<T> {
  requireResponses(input, options.responseKernel);
  return runFit(
    options,
    estimateFitBytes(input, dimensionsFor(input, options), options),
    async (stream) => {
      const [data] = await arrange(stream, [input]);
      return work(stream, data);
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

/** Stage 1 on data in memory. */
export function fitAutoencoderTo(input: Input, options: Options): Promise<FittedAutoencoder> {
  return fit(input, options, async (stream, data) => {
    return (await stageOne(stream, data, await responsesFor(stream, data, options), options))
      .autoencoder;
  });
}

/** Both stages on data in memory. */
export function compressInput(input: Input, options: Options): Promise<FittedCompression> {
  return fit(input, options, async (stream, data) => {
    const { preset, seed = 0, device = 'cpu' } = options;
    const size = sizeFor(data, input.points.rows, options);
    const responses = await responsesFor(stream, data, options);

    const first = await stageOne(stream, data, responses, options);
    const { autoencoder, ambient } = first;
    const { dimensions, autoencoder: design, scaling } = autoencoder.parts.settings;
    const codec = await autoencoder.on(stream);
    const latent = { ...ambient };
    if (design.type !== 'none')
      latent.points = await mapTensor(
        stream,
        ambient.points,
        dimensions,
        codec.encode,
        codec.width,
      );

    const kernels = await chooseKernels(stream, first, latent, responses, { ...options, size });
    const criterion = await criterionOf(stream, kernels, latent, codec, data.points.columns);
    const second = await stageTwo(stream, latent, criterion, { ...options, size });

    const { method, losses } = second;
    return new FittedCompression({
      autoencoder,
      set: await collect(stream, data, second, {
        frame: first.frames.latent,
        targetScaling: responses.scaling,
        autoencoder,
      }),
      settings: {
        size,
        dimensions,
        autoencoder: design,
        method,
        ...kernels,
        scaling,
        seed,
        ...(preset && { preset }),
      },
      losses,
      targetScaling: responses.scaling,
      device,
    });
  });
}
