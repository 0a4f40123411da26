import { fields } from '../errors/check';
import { requireComparable } from '../model/matching';
import { type Compression, FittedCompression } from '../model/compression';
import { arrange, labelledPart } from '../data/arrange';
import { bytesOf, type Dataset, checkDataset } from '../data/dataset';
import { runChecks, runFit, type RunOptions } from '../device/job';
import { failure, invalid } from '../errors/failure';
import { checkLimit, limits } from '../errors/limits';
import { asInput } from '../data/small-set';
import { fitPosterior } from '../method/predict/posterior';
import { FittedPredictor, type Predictor } from '../model/predictor';
import { fitRefinedPosterior } from '../method/predict/refined-posterior';

/** The options of `fitPredictor`. */
export interface PredictorOptions extends RunOptions {
  /** Data for the predictor's own points, responses and lengthscales to fit. The set stays as it is. */
  refineOn?: Dataset;
}

const checkOptions = fields({ refineOn: checkDataset, ...runChecks });

/** A Gaussian process on a compressed set, with hyperparameters that maximise the marginal likelihood. */
export async function fitPredictor(
  compression: Compression,
  options?: PredictorOptions,
): Promise<Predictor> {
  if (!(compression instanceof FittedCompression)) {
    throw invalid('compression', 'the result of compress or load', compression);
  }
  const { set, autoencoder, settings } = compression.parts;
  const { size, dimensions, seed } = settings;
  const { refineOn, device = compression.parts.device, signal } = checkOptions(options, 'options');
  if (!set.labels && !set.targets) {
    const message =
      'this compression is unlabelled, so there is nothing to predict; compress data with labels or targets';
    throw failure('ERR_BDC_ARGUMENT', message, TypeError);
  }
  checkLimit("the size of a predictor's set", size, limits.predictorSize);
  let bytes = 48 * size * (size + dimensions);
  if (refineOn) {
    requireComparable(compression.parts, refineOn, 'refineOn', 'required');
    const { rows, columns } = refineOn.points;
    bytes =
      2 * bytes +
      bytesOf(refineOn) +
      4 * rows * (dimensions - columns) +
      32 * size * Math.min(rows, 3000);
  }

  return runFit({ device, signal }, bytes, async (stream) => {
    if (!refineOn) return new FittedPredictor(autoencoder, await fitPosterior(stream, set), device);
    const [data, small] = await arrange(stream, [refineOn, asInput(set)]);
    const posterior = await fitRefinedPosterior(
      stream,
      autoencoder,
      labelledPart(data),
      small,
      seed,
    );
    return new FittedPredictor(autoencoder, posterior, device);
  });
}
