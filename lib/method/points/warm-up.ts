import { sumOf } from '../../data/arithmetic';
import type { Tensor } from '../../device/tensor';
import type { Sample } from '../../math/kernel/sample';
import { Adam, cosineDecay } from '../../math/optimize/adam';
import { LOSS_NOISE } from '../../math/optimize/lbfgs';
import type { Trace } from '../../math/optimize/trace';
import type { WarmUp } from '../../plan/stage-two';
import { type Batches, batchesOf, nextOf } from './batches';
import type { Search } from './search';

/** Adam's first rate, over the typical deviation of a coordinate, and over the reach of a response's kernel. */
const RATES = { points: 0.23, responses: 0.3 };

/** What moves: a set's points, or its responses. */
interface Variable {
  slope: Tensor;
  gain: number;
  adam: Adam;
}

function step(
  { stream, criterion }: Search,
  set: Sample,
  parts: readonly Variable[],
  batches: readonly Batches[],
  loss: Tensor,
): void {
  for (const { slope } of parts) stream.clear(slope);
  const gradients = { gradient: parts[0].slope, responseGradient: parts.at(1)?.slope };
  criterion.emmd(set, loss, gradients, nextOf(batches));
  for (const { adam, gain, slope } of parts) adam.step(stream.scale(gain, slope, slope));
}

/**
 * Moves a set, in place, most of the way to a low EMMD. Far from it, a small batch tells the way as well as
 * all the rows do, and its noise shakes points out of poor places. Each round counts as a step.
 */
export async function warmUp(
  search: Search,
  set: Sample,
  plan: WarmUp,
  trace: Trace,
): Promise<void> {
  const { stream, criterion, deviation } = search;
  const { reach } = criterion;
  const rounds = Math.min(plan.rounds, (trace.steps - 1) >> 1);
  const batches = batchesOf(search, set, plan.rows);
  const spread = Math.min(Math.sqrt(sumOf(deviation.map((s) => s * s))), reach.widest);
  const moving = [{ x: set.points, scale: RATES.points * spread }];
  if (set.responses)
    moving.push({ x: set.responses, scale: RATES.responses * (reach.responses ?? 1) });
  const parts = moving.map(({ x, scale }) => ({
    x,
    best: stream.copy(x),
    slope: stream.empty(x.rows, x.columns),
    // Gradients are brought near 1, so that Adam's epsilon does not depend on the data's units.
    gain: scale * x.rows ** 2,
    adam: new Adam(stream, x, cosineDecay(scale / Math.sqrt(x.columns), rounds * plan.batches)),
  }));
  const unused = stream.zeros(1, 1, 'float64');
  // V8 would compile a closure, and all that it calls, afresh after each full garbage collection.
  const takeStep = step.bind(undefined, search, set, parts, batches, unused);
  const lossNow = () =>
    stream.total((loss) => {
      criterion.emmd(set, loss);
    });

  let least = await lossNow();
  if (!Number.isFinite(least) || rounds === 0) return;
  trace.record(least);
  for (let round = 0; round < rounds; round++) {
    await stream.inChunks(plan.batches, 5, (_, count) => {
      for (let i = 0; i < count; i++) stream.scope(takeStep);
    });
    // Noise can only harm a set that was right already, as one of repeated rows may be.
    const loss = await lossNow();
    if (loss < least - LOSS_NOISE * Math.abs(least)) {
      least = loss;
      for (const { x, best } of parts) stream.copy(x, best);
    }
    trace.record(least);
  }
  for (const { x, best } of parts) stream.copy(best, x);
}
