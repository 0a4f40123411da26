import type { Stream } from '../../device/stream';
import type { Tensor } from '../../device/tensor';
import { diverged } from '../../errors/failure';
import { Adam, cosineDecay, hasDiverged } from '../../math/optimize/adam';
import type { OnProgress } from '../../math/optimize/progress';
import { Trace } from '../../math/optimize/trace';
import type { Linear, Neural } from '../../plan/design';
import type { StageOnePlan } from '../../plan/stage-one';
import { type AutoencoderProblem, type Learner, MinibatchLoss } from './learner';
import { startLinear } from './linear';
import { startNeural } from './neural';

/** The first round of a thrifty fit has this many steps, and each round has three times those of the last. */
const FIRST_ROUND = 8;

/** Adam's first steps move every weight at once, so a round shorter than this has a lower rate. */
const FULL_RATE_STEPS = 32;

/** Takes some steps from some learning rate, and gives the probe's loss, which was `before`. */
type Descend = (steps: number, rate: number, before: number) => Promise<number>;

// Rounds go on while each gains `minGain` of the error that the set will have: the RMMD² that remains,
// and about what `size` random rows lose. A round that did harm is undone.
async function inRounds(
  stream: Stream,
  { parameters }: Learner,
  loss: MinibatchLoss,
  descend: Descend,
  { steps, rate, minGain, size }: Record<'steps' | 'rate' | 'minGain' | 'size', number>,
): Promise<void> {
  const constant = await loss.constantOnProbe();
  const sampling = Math.max(1 - constant, 0) / size;
  let before = await loss.onProbe();
  for (let left = steps, length = FIRST_ROUND; left > 0; left -= length, length *= 3) {
    const kept = stream.copy(parameters);
    const count = Math.min(length, left);
    const after = await descend(count, rate * Math.min(count / FULL_RATE_STEPS, 1), before);
    if (after > before) stream.copy(kept, parameters);
    if (before - after <= minGain * (Math.max(before + constant, 0) + sampling)) return;
    before = after;
  }
}

/**
 * Step 1 of the paper's Algorithms 1 (BDC-NL) and 2 (BDC-L), with Adam for plain descent. The two
 * differ only in their learners. Gives the parameters, and the loss at each step.
 */
export async function trainAutoencoder(
  problem: AutoencoderProblem,
  design: Linear | Neural,
  { decay, size }: StageOnePlan,
  onProgress?: OnProgress,
): Promise<{ matrices: Tensor[]; losses: number[] }> {
  const { stream, sample } = problem;
  const { epochs, batchSize, learningRate } = design;
  const minGain = design.type === 'linear' ? (design.minGain ?? 0) : 0;
  const steps = epochs * Math.ceil(sample.points.rows / batchSize);
  const trace = new Trace(stream, 'autoencoder', steps, onProgress);
  const learner = await (design.type === 'linear'
    ? startLinear(problem, design)
    : startNeural(problem, design));
  const loss = new MinibatchLoss(problem, learner, batchSize, minGain > 0);

  const descend: Descend = async (count, rate, before) => {
    const adam = new Adam(
      stream,
      learner.parameters,
      decay ? cosineDecay(rate, count) : () => rate,
    );
    for (let step = 0; step < count; step++) {
      stream.scope(() => {
        adam.step(loss.nextGradient(trace.nextLoss())); // θ ← θ - η ∇L, or V - η G on the tangent space
        learner.constrain?.(); // V ← Retr(V)
      });
      if (!(await trace.checkpoint())) throw diverged('autoencoder', learningRate);
    }
    const after = await loss.onProbe();
    if (count === 0 || !hasDiverged(before, after - (learner.allowedRise ?? 0))) return after;
    throw diverged('autoencoder', learningRate);
  };

  if (minGain > 0)
    await inRounds(stream, learner, loss, descend, { steps, rate: learningRate, minGain, size });
  else await descend(steps, learningRate, await loss.onProbe());
  if (!(await trace.finish())) throw diverged('autoencoder', learningRate);
  return { matrices: learner.matrices, losses: trace.losses };
}
