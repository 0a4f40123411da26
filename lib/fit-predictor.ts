import { type Compression, FittedCompression } from './compression';
import { checkRunOptions, runFit, type RunOptions } from './device/job';
import { failure, invalid } from './errors';
import { checkLimit, limits } from './limits';
import { fitPosterior } from './predict/posterior';
import { FittedPredictor, type Predictor } from './predict/predictor';

/** A Gaussian process on a compressed set, with hyperparameters that maximise the marginal likelihood. */
export async function fitPredictor(
  compression: Compression,
  options?: RunOptions,
): Promise<Predictor> {
  if (!(compression instanceof FittedCompression)) {
    throw invalid('compression', 'the result of compress or load', compression);
  }
  const { set, autoencoder, settings } = compression.parts;
  const { device = compression.parts.device, signal } = checkRunOptions(options, 'options');
  if (!set.labels && !set.targets) {
    const message =
      'this compression is unlabelled, so there is nothing to predict; compress data with labels or targets';
    throw failure('ERR_BDC_ARGUMENT', message, TypeError);
  }
  checkLimit("the size of a predictor's set", settings.size, limits.predictorSize);
  return runFit(
    { device, signal },
    48 * settings.size ** 2 + 8 * set.points.data.length,
    async (stream) => {
      return new FittedPredictor(autoencoder, await fitPosterior(stream, set), device);
    },
  );
}
