import type { JointKernel } from '../../math/kernel/embedding';
import type { FixedKernel } from '../../math/kernel/kernel';
import { fixKernel } from '../../math/kernel/median';
import type { Plan } from '../../plan/plan';
import type { AutoencoderParts } from '../../plan/settings';
import type { Latent, LatentSpace } from '../source';
import type { Ambient } from './ambient';
import { drawSplit, trialError } from './trial';

/** The single lengthscale has to do this much better, since the ladder also keeps finer detail. */
const MARGIN = 0.95;

/** With fewer rows to learn from, the two are too alike to tell apart. */
const LEAST_ROWS = 130;

/**
 * Chooses between a ladder of lengthscales and its widest alone, for data with continuous targets:
 * one lengthscale averages out more of their noise, and several follow more of their detail.
 */
async function chooseScales(
  { stream, sample }: Latent,
  joint: JointKernel,
  { trial, seed }: Plan,
): Promise<FixedKernel> {
  const { kernel: ladder } = joint;
  const split = await drawSplit(stream, sample, seed);
  if (!split || split.train.points.rows < LEAST_ROWS || ladder.type === 'quadratic') return ladder;
  const single = { type: ladder.type, lengthscale: ladder.lengthscale };
  const errorWith = (kernel: FixedKernel) => trialError(stream, split, { ...joint, kernel }, trial);
  return (await errorWith(single)) < MARGIN * (await errorWith(ladder)) ? single : ladder;
}

/** Chooses the lengthscales of h from the encoded rows, which completes the latent space. */
export async function chooseLatentSpace(
  { joint, targetScaling }: Ambient,
  autoencoder: AutoencoderParts,
  encoded: Latent,
  plan: Plan,
): Promise<LatentSpace> {
  const { kernel, ...onResponses } = joint;
  const choice = plan.kernels.latentKernel;
  let latentKernel =
    choice === 'pullback'
      ? choice
      : await fixKernel(encoded.stream, choice, encoded.sample.points, plan.seed);
  if (plan.tryOneScale && latentKernel !== 'pullback')
    latentKernel = await chooseScales(encoded, { ...joint, kernel: latentKernel }, plan);
  return { autoencoder, kernels: { kernel, latentKernel, ...onResponses }, targetScaling };
}
