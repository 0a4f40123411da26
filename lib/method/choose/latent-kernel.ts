import type { Stream } from '../../device/stream';
import type { JointKernel } from '../../math/kernel/embedding';
import { type FixedKernel, isUnscaled } from '../../math/kernel/kernel';
import { fixKernel } from '../../math/kernel/median';
import type { Sample } from '../../math/kernel/sample';
import type { Plan } from '../../plan/plan';
import type { AutoencoderParts } from '../../plan/settings';
import type { LatentSpace } from '../source';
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
  stream: Stream,
  sample: Sample,
  joint: JointKernel,
  { trial, seed }: Plan,
): Promise<FixedKernel> {
  const { kernel: ladder } = joint;
  const split = await drawSplit(stream, sample, seed);
  if (!split || split.train.rows.length < LEAST_ROWS || isUnscaled(ladder)) return ladder;
  const single = { type: ladder.type, lengthscale: ladder.lengthscale };
  const [alone, together] = await Promise.all(
    [single, ladder].map((kernel) =>
      stream.aside((own) => trialError(own, split, sample.points, { ...joint, kernel }, trial)),
    ),
  );
  return alone < MARGIN * together ? single : ladder;
}

/** Chooses the lengthscales of h from the encoded rows, which completes the latent space. */
export async function chooseLatentSpace(
  { stream, joint, targetScaling }: Ambient,
  autoencoder: AutoencoderParts,
  encoded: Sample,
  plan: Plan,
): Promise<LatentSpace> {
  const { kernel, ...onResponses } = joint;
  const choice = plan.kernels.latentKernel;
  let latentKernel =
    choice === 'pullback' ? choice : await fixKernel(stream, choice, encoded.points, plan.seed);
  if (plan.tryOneScale && latentKernel !== 'pullback')
    latentKernel = await chooseScales(stream, encoded, { ...joint, kernel: latentKernel }, plan);
  return { autoencoder, kernels: { kernel, latentKernel, ...onResponses }, targetScaling };
}
