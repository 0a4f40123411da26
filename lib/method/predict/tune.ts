import type { Label } from '../../data/labels';
import { rowsIn } from '../../data/scaling';
import type { SmallSet } from '../../data/small-set';
import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { sumOf } from '../../math/arithmetic';
import { medianLengthscale } from '../../math/kernel/median';
import { fitLink } from './calibrate';
import { classesOf } from './classes';
import { observe } from './condition';
import type { Hyperparameters } from './covariance';
import { maximiseEvidence, ROUGH } from './evidence';
import type { Tuning } from './posterior';
import { predictionsOf } from './ridge';

/** The noise of a classifier that smooths at the median lengthscale. */
const SMOOTH_NOISE = 0.3;

/** That classifier is taken if it makes at most this share of the likeliest one's mistakes. */
const MARGIN = 0.95;

/** Latent rows of a set's data, with their classes and weights. */
interface Rehearsed {
  points: Tensor;
  labels: readonly Label[];
  weights: Float64Array;
}

/**
 * Tunes a set's classifier on some rows. The points of overlapping classes interleave, so the set alone
 * can make real structure look like noise, and says little of how sure to be.
 */
export async function tuneClassifier(
  stream: Stream,
  set: SmallSet,
  rows: Rehearsed,
): Promise<Tuning> {
  const { classes, oneHot, offsets } = classesOf(set);
  const observed = await observe(stream, set, oneHot);
  const index = new Map(classes.map((label, code) => [label, code]));
  const codes = rows.labels.map((label) => index.get(label) ?? 0);
  const [responses, gains] = [stream.copy(observed.outputs), stream.ones(1, rows.points.columns)];
  const tried = async ({ lengthscale, noise }: Hyperparameters) => {
    const { values } = predictionsOf(
      stream,
      { points: observed.points, responses, gains, lengthscale, noise },
      rows.points,
    );
    const out = stream.empty(values.rows, values.columns, 'float64');
    const scores = await stream.downloadMatrix<'float64'>(
      stream.rescaleBy(values, observed.scaling.inverse, out),
    );
    const isWrong = (own: Float64Array, row: number) => {
      const odds = own.map((score, c) => score * Math.exp(offsets[c]));
      return odds.some((other) => other > odds[codes[row]]);
    };
    const mistakes = sumOf(
      rowsIn(scores).map((own, row) => (isWrong(own, row) ? rows.weights[row] : 0)),
    );
    return { lengthscale, noise, scores: scores.data, mistakes };
  };
  const likeliest = await tried(await maximiseEvidence(stream, observed, ROUGH));
  const smooth = await tried({
    lengthscale: await medianLengthscale(stream, [observed.points]),
    noise: SMOOTH_NOISE,
  });
  const { lengthscale, noise, scores } =
    smooth.mistakes < MARGIN * likeliest.mistakes ? smooth : likeliest;
  const { sharpness, power } = await fitLink(scores, codes, rows.weights, () => stream.pause(), {
    offsets,
  });
  return { lengthscale, noise, sharpness, power };
}
