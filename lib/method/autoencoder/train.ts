import type { Tensor } from '../../device/tensor';
import { diverged } from '../../errors/failure';
import { Adam, cosineDecay, hasDiverged } from '../../math/optimize/adam';
import { type OnProgress, Trace } from '../../math/optimize/trace';
import type { Linear, Neural } from '../../plan/design';
import { MinibatchLoss, type Problem } from './learner';
import { startLinear } from './linear';
import { startNeural } from './neural';

/**
 * Step 1 of the paper's Algorithms 1 (BDC-NL) and 2 (BDC-L), with Adam for plain descent. The two
 * differ only in their learners. Gives the parameters, and the loss at each step.
 */
export async function trainAutoencoder(
  problem: Problem,
  design: Linear | Neural,
  decay: boolean,
  onProgress?: OnProgress,
): Promise<{ matrices: Tensor[]; losses: number[] }> {
  const { stream, sample } = problem;
  const { epochs, batchSize, learningRate } = design;
  const batches = Math.ceil(sample.points.rows / batchSize);
  const trace = new Trace(stream, 'autoencoder', epochs * batches, onProgress);
  const schedule = decay ? cosineDecay(learningRate, trace.steps) : () => learningRate;

  const learner = await (design.type === 'linear'
    ? startLinear(problem, design)
    : startNeural(problem, design));
  const adam = new Adam(stream, learner.parameters, schedule);
  const loss = new MinibatchLoss(problem, learner, batchSize);
  const before = await loss.onProbe();

  for (let epoch = 0; epoch < epochs; epoch++) {
    for (let batch = 0; batch < batches; batch++) {
      stream.scope(() => {
        adam.step(loss.nextGradient(trace.nextLoss())); // θ ← θ - η ∇L, or V - η G on the tangent space
        learner.constrain?.(); // V ← Retr(V)
      });
      if (!(await trace.checkpoint())) throw diverged('autoencoder', learningRate);
    }
  }

  const rose = epochs > 0 && hasDiverged(before, (await loss.onProbe()) - (learner.leeway ?? 0));
  if (rose || !(await trace.finish())) throw diverged('autoencoder', learningRate);
  return { matrices: learner.matrices, losses: trace.losses };
}
