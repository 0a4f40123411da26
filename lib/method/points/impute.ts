import { classCodes } from '../../data/arrange';
import { rowsIn } from '../../data/scaling';
import { sequence } from '../../data/table';
import type { Stream } from '../../device/stream';
import { sumOf } from '../../math/arithmetic';
import { drawRows } from '../../math/draw';
import {
  batchOf,
  drawn,
  normalisedWeights,
  oneHot,
  type Sample,
  termsOf,
} from '../../math/kernel/sample';
import { widen } from '../../math/matrices';
import { Random } from '../../math/random';
import { fitPosterior } from '../predict/condition';
import { ROUGH } from '../predict/evidence';
import { predictLatent } from '../predict/predict';

/** Responses are made up for at most this many unlabelled rows, which then stand for the rest. */
const MOST_ROWS = 2 ** 15;

function drawnClass(chances: Float64Array, random: Random): number {
  let left = random.uniform();
  return Math.max(
    chances.findIndex((chance) => (left -= chance) < 0),
    0,
  );
}

// All the labelled rows, and a draw of the others that has their mass.
function withFewerUnlabelled(
  stream: Stream,
  { points, weights, mass }: Sample,
  known: Sample,
  random: Random,
): Sample {
  const first = known.points.rows;
  const draw = drawRows(random, points.rows - first, MOST_ROWS, weights?.host.subarray(first));
  const relative = draw.weights ?? new Float64Array(draw.rows.length).fill(1);
  const unit = Math.max(mass - known.mass, 0) / sumOf(relative);
  return drawn(
    stream,
    { points, mass },
    {
      rows: Uint32Array.from([...sequence(first), ...draw.rows.map((row) => first + row)]),
      weights: Float64Array.from([
        ...normalisedWeights(known).map((weight) => weight * known.mass),
        ...relative.map((weight) => weight * unit),
      ]),
    },
  );
}

/**
 * Gives the unlabelled rows of a sample responses, drawn from a Gaussian process on the labelled ones.
 * A set with about as many points as there are labelled rows would otherwise have points that nothing
 * ties to a right response.
 */
export async function imputeResponses(
  stream: Stream,
  sample: Sample,
  seed: number,
): Promise<Sample> {
  const [known] = termsOf(stream, sample);
  const random = new Random(seed, 'impute');
  const all = withFewerUnlabelled(stream, sample, known, random);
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
  const guesses = await predictLatent(stream, posterior, await stream.downloadMatrix(all.points));

  if (guesses.mean) {
    const { mean, variance } = guesses;
    const data = Float32Array.from(
      mean.data,
      (y, at) => targets?.data[at] ?? y + Math.sqrt(variance.data[at]) * random.normal(),
    );
    return { ...all, responses: await stream.uploadMatrix({ data, shape: mean.shape }) };
  }
  const codes = rowsIn(guesses.probabilities).map(
    (chances, row) => given?.[row] ?? Number(guesses.classes[drawnClass(chances, random)]),
  );
  const bounds = new Uint32Array(guesses.classes.length + 1);
  for (const code of codes) bounds[code + 1]++;
  for (let c = 1; c < bounds.length; c++) bounds[c] += bounds[c - 1];
  const byClass = batchOf(
    stream,
    all,
    sequence(codes.length).sort((a, b) => codes[a] - codes[b]),
  );
  return { ...byClass, bounds, responses: known.responses && (await oneHot(stream, bounds)) };
}
