import { sumBy } from '../../data/arithmetic';
import { arrange, classCodes, type Data, labelledPart, withoutResponses } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { LazyMatrix } from '../../data/lazy-matrix';
import { leastTargets } from '../../data/moments';
import { asInput } from '../../data/small-set';
import type { Stream } from '../../device/stream';
import { drawRows } from '../../math/draw';
import { normalisedWeights } from '../../math/kernel/sample';
import { Random } from '../../math/random';
import { scaledCodecOf } from '../autoencoder/apply';
import type { CompressionParts } from '../source';
import { checkPredictor, type PredictorCheck } from './predictor-check';
import { quickRows, relativeMmdFrom, spreadOf } from './relative-mmd';
import { loadBeside } from './scores';

/** How a result fared beside random rows with all their columns. Each figure is a ratio, where 1 is a tie. */
export interface ResultCheck extends PredictorCheck {
  /** The autoencoder's own MMD. */
  reconstructed: number;
  /** The decoded set's, if the sample can show that it is above 1. */
  decoded?: number;
}

function sampleInput({ points, targets, weights, classes, bounds }: Data, random: Random): Input {
  const draw = drawRows(random, points.rows, quickRows(points.columns), weights);
  const codes = bounds && classCodes(bounds);
  return {
    points: points.select(draw.rows),
    targets: targets?.select(draw.rows),
    weights:
      draw.weights &&
      LazyMatrix.of('weights', { data: draw.weights, shape: [draw.rows.length, 1] }),
    labels: classes &&
      codes && { name: 'labels', values: Array.from(draw.rows, (row) => classes[codes[row]]) },
  };
}

/** `reconstructed` for rows that are to join a set: the least that it can be, given how few they may be. */
export async function checkNewRows(
  stream: Stream,
  parts: CompressionParts,
  data: Data,
): Promise<number> {
  const { size, kernel, seed } = parts.settings;
  const { points, weights } = asInput(parts.set);
  const sampled = sampleInput(withoutResponses(data), new Random(seed, 'checkup'));
  const [some, small] = await arrange(stream, [sampled, { points, weights }]);
  const { ambient, set } = await loadBeside(stream, parts, some, small);
  const { encode, decode } = await scaledCodecOf(stream, parts.autoencoder);
  const { single } = await spreadOf(stream, { kernel }, { ...set, points: decode(set.points) });
  const measure = await relativeMmdFrom(stream, { kernel }, ambient, single);
  const found = await measure(() => ({ ...ambient, points: decode(encode(ambient.points)) }));
  // Two samples of n from the same source are 2 / n apart on average, and seldom three times that.
  const chance = 6 * sumBy(normalisedWeights(ambient), (weight) => weight ** 2);
  return Math.sqrt(size * Math.max(found - chance, 0));
}

/** Tries a compression on a small sample of its data, at a cost that does not grow with the rows. */
export async function checkResult(
  stream: Stream,
  parts: CompressionParts,
  data: Data,
): Promise<ResultCheck> {
  const { autoencoder, settings } = parts;
  const { size, kernel } = settings;
  const random = new Random(settings.seed, 'checkup');
  const known = labelledPart(data);
  const [some, small] = await arrange(stream, [sampleInput(known, random), asInput(parts.set)]);
  const { responseKernel, ambient, set } = await loadBeside(stream, parts, some, small);
  const { encode, decode } = await scaledCodecOf(stream, autoencoder);
  const latent = encode(ambient.points);

  const measure = await relativeMmdFrom(stream, { kernel, responseKernel }, ambient);
  // A sample that is much of the data is nearer to it than one of an endless supply.
  const rival = size / Math.max(1 - size / data.points.rows, 0.25);
  const reconstructed = rival * (await measure(() => ({ ...ambient, points: decode(latent) })));
  // The sample is itself so many random rows from the data, and its own error varies about as much.
  const noise = rival * (1 / latent.rows - 1 / known.points.rows);
  const comparable = noise < 1 && known === data && settings.method.type !== 'random';
  const decoded = comparable
    ? rival * (await measure(() => ({ ...set, points: decode(set.points) }))) - noise
    : 0;
  const { calibration, loss } = await stream.aside((side) =>
    checkPredictor(side, parts, known, random),
  );
  return {
    reconstructed: Math.sqrt(Math.max(reconstructed, 0)),
    decoded: decoded > 1 + noise ? Math.sqrt(decoded) : undefined,
    calibration: { ...calibration, least: await leastTargets(stream, known) },
    loss,
  };
}
