import { massOf } from '../../data/moments';
import { sumOf } from '../../math/arithmetic';
import { classBounds, drawn, type Sample } from '../../math/kernel/sample';
import { Adam, cosineDecay } from '../../math/optimize/adam';
import { LOSS_NOISE } from '../../math/optimize/lbfgs';
import type { WarmUp } from '../../plan/stage-two';
import type { Search } from './search';

/** Adam's first rate, over the typical deviation of a coordinate, and over the reach of a response's kernel. */
const RATES = { points: 0.23, responses: 0.3 };

// Where each row's weight ends, when they are laid end to end.
function endsOf(weights: Float32Array): Float64Array {
  const ends = new Float64Array(weights.length);
  for (let row = 0, sum = 0; row < ends.length; row++) ends[row] = sum += weights[row];
  return ends;
}

function rowAt(ends: Float64Array, place: number, first: number, last: number): number {
  while (first < last) {
    const middle = (first + last) >> 1;
    if (ends[middle] > place) last = middle;
    else first = middle + 1;
  }
  return first;
}

/**
 * Makes batches of about `count` rows. Each class has rows by its mass and by its points in the set, so a
 * rare one is never missing. Its mass is cut into equal runs, and each gives the row at a random place.
 */
function batchesOf(
  { stream, random }: Search,
  data: Sample,
  set: Sample,
  count: number,
): () => Sample {
  const bounds = classBounds(data);
  const ends = data.weights && endsOf(data.weights.host);
  const classes = Array.from(bounds.subarray(1), (end, c) => {
    const mass = massOf(data.weights?.host, bounds[c], end);
    const points =
      data.bounds && set.bounds ? (set.bounds[c + 1] - set.bounds[c]) / set.points.rows : 1;
    const rows = Math.ceil((count * (mass / data.mass + points)) / 2);
    return { first: bounds[c], last: end - 1, rows, unit: mass / rows };
  });
  const rows = new Uint32Array(sumOf(classes.map((own) => own.rows)));
  const next = () => {
    let at = 0;
    for (const { first, last, rows: runs, unit } of classes) {
      for (let run = 0; run < runs; run++) {
        const place = (run + random.uniform()) * unit;
        rows[at++] = ends
          ? rowAt(ends, (first && ends[first - 1]) + place, first, last)
          : first + place;
      }
    }
    return rows;
  };
  const weights = Float64Array.from(
    classes.flatMap((own) => new Array<number>(own.rows).fill(own.unit)),
  );
  const batch = drawn(stream, data, { rows: next(), weights });
  return () => {
    stream.gather(data.points, next(), batch.points);
    if (data.responses) stream.gather(data.responses, rows, batch.responses);
    return batch;
  };
}

/**
 * Moves a set, in place, most of the way to a low EMMD. Far from it, a small batch tells the way as well as
 * all the rows do, and its noise shakes points out of poor places.
 */
export async function warmUp(search: Search, set: Sample, { steps, rows }: WarmUp): Promise<void> {
  const { stream, criterion, deviation } = search;
  const { terms, reach } = criterion;
  const batches = terms.map((term) => batchesOf(search, term, set, rows));
  const spread = Math.min(Math.hypot(...deviation), reach.widest);
  const parts = [
    { x: set.points, scale: RATES.points * spread },
    ...(set.responses
      ? [{ x: set.responses, scale: RATES.responses * (reach.responses ?? 1) }]
      : []),
  ].map(({ x, scale }) => ({
    x,
    start: stream.copy(x),
    gradient: stream.empty(x.rows, x.columns),
    // Gradients are brought near 1, so that Adam's epsilon does not depend on the data's units.
    gain: scale * x.rows ** 2,
    adam: new Adam(stream, x, cosineDecay(scale / Math.sqrt(x.columns), steps)),
  }));
  const unused = stream.zeros(1, 1, 'float64');
  const lossNow = () =>
    stream.total((loss) => {
      criterion.emmd(set, loss);
    });
  const before = await lossNow();
  await stream.inChunks(steps, 8, (_, count) => {
    for (let step = 0; step < count; step++) {
      stream.scope(() => {
        const [gradient, responseGradient] = parts.map((part) => stream.clear(part.gradient));
        criterion.emmd(
          set,
          unused,
          { gradient, responseGradient },
          batches.map((next) => next()),
        );
        for (const { adam, gain, gradient: own } of parts) adam.step(stream.scale(gain, own, own));
      });
    }
  });
  // Noise can only harm a set that was right already, as one of repeated rows may be.
  if (!((await lossNow()) < before - LOSS_NOISE * Math.abs(before)))
    for (const { x, start } of parts) stream.copy(start, x);
}
