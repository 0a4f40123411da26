import { runningSums } from '../../data/arithmetic';
import { classCodes } from '../../data/arrange';
import { sequence } from '../../data/indices';
import { rowsIn } from '../../data/scaling';
import type { Stream } from '../../device/stream';
import { batchOf, normalisedWeights, oneHot, termsOf } from '../../math/kernel/sample';
import { deviceSupply, type RowSupply } from '../../math/kernel/supply';
import { widen } from '../../math/matrices';
import { Random } from '../../math/random';
import { fitPosterior } from '../predict/process/condition';
import { ROUGH } from '../predict/process/evidence';
import { predictLatent } from '../predict/process/predict';

/** Responses are made up within a sample of this many rows, which has room for all the labelled ones. */
const MOST_ROWS = 2 ** 15;

function drawnClass(chances: Float64Array, random: Random): number {
  let left = random.uniform();
  return Math.max(
    chances.findIndex((chance) => (left -= chance) < 0),
    0,
  );
}

/**
 * Gives the unlabelled rows of a sample responses, drawn from a Gaussian process on the labelled ones.
 * A set with about as many points as there are labelled rows would otherwise have points that nothing
 * ties to a right response.
 */
export async function imputeResponses(
  stream: Stream,
  supply: RowSupply,
  seed: number,
): Promise<RowSupply> {
  const random = new Random(seed, 'impute');
  const all = await supply.take(MOST_ROWS, random, 0);
  const [known] = termsOf(stream, all);
  const given = known.bounds && Array.from(classCodes(known.bounds));
  const targets =
    known.responses && !given
      ? await stream.downloadMatrix<'float64'>(widen(stream, known.responses))
      : undefined;
  const set = {
    points: await stream.downloadMatrix(known.points),
    weights: normalisedWeights(known),
    labels: given,
    targets,
  };
  const posterior = await fitPosterior(stream, { set }, ROUGH);
  const { answers: guesses } = await predictLatent(
    stream,
    posterior,
    await stream.downloadMatrix(all.points),
  );

  if (guesses.mean) {
    const { mean, variance } = guesses;
    const data = Float32Array.from(
      mean.data,
      (y, at) => targets?.data[at] ?? y + Math.sqrt(variance.data[at]) * random.normal(),
    );
    const responses = await stream.uploadMatrix({ data, shape: mean.shape });
    return deviceSupply(stream, { ...all, responses });
  }
  const codes = rowsIn(guesses.probabilities).map(
    (chances, row) => given?.[row] ?? Number(guesses.classes[drawnClass(chances, random)]),
  );
  const sizes = new Uint32Array(guesses.classes.length);
  for (const code of codes) sizes[code]++;
  const bounds = new Uint32Array(runningSums(sizes));
  const byClass = batchOf(
    stream,
    all,
    sequence(codes.length).sort((a, b) => codes[a] - codes[b]),
  );
  const responses = known.responses && (await oneHot(stream, bounds));
  return deviceSupply(stream, { ...byClass, bounds, responses });
}
