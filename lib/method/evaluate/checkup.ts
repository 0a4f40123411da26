import { arrange, classCodes, type Data, labelledPart } from '../../data/arrange';
import type { Input } from '../../data/dataset';
import { massOf } from '../../data/moments';
import { asInput } from '../../data/small-set';
import { Table } from '../../data/table';
import type { Stream } from '../../device/stream';
import { limits } from '../../errors/limits';
import { drawRows } from '../../math/draw';
import { thinned } from '../../math/kernel/supply';
import { Random } from '../../math/random';
import { coderOf, encodeTable } from '../autoencoder/apply';
import { isSparse, scatterOf } from '../predict/nearest';
import type { Rehearsed } from '../predict/tune';
import type { CompressionParts } from '../source';
import { tryPredicting } from './rehearsal';
import { loadBeside } from './scores';
import { yardstickOf, yardstickRows } from './yardstick';

/** How a result fared beside random rows with all their columns. Each figure is a ratio, where 1 is a tie. */
export interface Checkup {
  /** The autoencoder's own MMD. */
  reconstructed: number;
  /** The decoded set's, if the sample can show that it is above 1. */
  decoded?: number;
  /** The error of a Gaussian process on the set, if one is quick to fit. */
  predicted?: number;
  /** What the rows showed that a predictor cannot learn from the set. */
  calibration: Pick<CompressionParts, 'scatter' | 'widths' | 'tuning'>;
}

/** A Gaussian process on more points than this is too slow to try unasked. */
const MOST_TRIED = 400;

function sampleInput({ points, targets, weights, classes, bounds }: Data, random: Random): Input {
  const draw = drawRows(random, points.rows, yardstickRows(points.columns), weights);
  const codes = bounds && classCodes(bounds);
  return {
    points: points.select(draw.rows),
    targets: targets?.select(draw.rows),
    weights:
      draw.weights && Table.of('weights', { data: draw.weights, shape: [draw.rows.length, 1] }),
    labels: classes &&
      codes && { name: 'labels', values: Array.from(draw.rows, (row) => classes[codes[row]]) },
  };
}

// Uniform rows would hold too few of a rare class to tune a classifier on.
async function classRowsOf(
  stream: Stream,
  { autoencoder }: CompressionParts,
  data: Data,
  random: Random,
): Promise<Rehearsed | undefined> {
  const some = thinned(data, yardstickRows(data.points.columns), random);
  const { classes, bounds, points } = some;
  if (!classes || !bounds) return undefined;
  const mass = massOf(some.weights, 0, points.rows);
  return {
    points: await stream.uploadMatrix(await encodeTable(stream, autoencoder, points)),
    labels: Array.from(classCodes(bounds), (code) => classes[code]),
    weights: new Float64Array(points.rows).map((_, row) => (some.weights?.[row] ?? 1) / mass),
  };
}

/** Tries a compression on a small sample of its data, at a cost that does not grow with the rows. */
export async function checkUp(
  stream: Stream,
  parts: CompressionParts,
  data: Data,
): Promise<Checkup> {
  const { autoencoder, settings } = parts;
  const { size, kernel } = settings;
  const random = new Random(settings.seed, 'checkup');
  const known = labelledPart(data);
  const [some, small] = await arrange(stream, [sampleInput(known, random), asInput(parts.set)]);
  const { responseKernel, ambient, set } = await loadBeside(stream, parts, some, small);
  const { encode, decode } = await coderOf(stream, autoencoder);
  const latent = encode(ambient.points);

  const measure = await yardstickOf(stream, { kernel, responseKernel }, ambient);
  // A sample that is much of the data is nearer to it than one of an endless supply.
  const rival = size / Math.max(1 - size / data.points.rows, 0.25);
  const reconstructed = rival * (await measure(() => ({ ...ambient, points: decode(latent) })));
  // The sample is itself so many random rows from the data, and its own error varies about as much.
  const noise = rival * (1 / latent.rows - 1 / known.points.rows);
  const comparable = noise < 1 && known === data && settings.method.type !== 'random';
  const decoded = comparable
    ? rival * (await measure(() => ({ ...set, points: decode(set.points) }))) - noise
    : 0;
  const sparse = isSparse(set);
  const tried =
    !sparse &&
    size <= MOST_TRIED &&
    latent.rows >= 2 * size + 100 &&
    (parts.set.labels ?? parts.set.targets);
  const { ratio, ...learned } = tried
    ? await tryPredicting(
        stream,
        parts.set,
        some,
        {
          whole: ambient.points,
          latent,
          classRows: known.bounds && (await classRowsOf(stream, parts, known, random)),
        },
        random,
      )
    : {};
  const scatter =
    sparse && size <= limits.predictorSize
      ? await scatterOf(stream, { ...ambient, points: latent }, set)
      : undefined;
  return {
    reconstructed: Math.sqrt(Math.max(reconstructed, 0)),
    decoded: decoded > 1 + noise ? Math.sqrt(decoded) : undefined,
    predicted: ratio,
    calibration: { scatter, ...learned },
  };
}
