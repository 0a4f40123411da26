import type { Stream } from '../../device/stream';
import { holdOut } from '../../math/draw';
import type { FixedKernel } from '../../math/kernel/kernel';
import { fixKernel } from '../../math/kernel/median';
import { batchOf, type Sample, termsOf } from '../../math/kernel/sample';
import { Random } from '../../math/random';
import type { Plan } from '../../plan/plan';
import type { AutoencoderParts } from '../../plan/settings';
import type { StageTwoPlan } from '../../plan/stage-two';
import { plainCriterion } from '../points/criterion';
import { findSet } from '../points/fit';
import { errorOn, ridgeOn } from '../predict/refine';
import type { Latent, LatentSpace } from '../source';
import type { Ambient } from './ambient';

/** A trial is a small stage 2. With fewer rows than the least, its verdict would be noise. */
const TRIAL = { leastRows: 200, rows: 8192, heldRows: 2048 };

/** The single lengthscale has to do this much better, since the ladder also keeps finer detail. */
const MARGIN = 0.95;

/**
 * Chooses between a ladder of lengthscales and its widest alone, for data with continuous targets:
 * one lengthscale averages out more of their noise, and four follow more of their detail. Each
 * compresses some rows, and a Gaussian process on the result predicts others.
 */
async function chooseScales(
  stream: Stream,
  latent: Sample,
  ladder: FixedKernel,
  responseKernel: FixedKernel | undefined,
  plan: StageTwoPlan,
): Promise<FixedKernel> {
  const [{ responses, ...known }] = termsOf(stream, latent);
  if (!responses || ladder.type === 'quadratic' || responses.rows < TRIAL.leastRows) return ladder;
  const random = new Random(plan.seed, 'scales');
  const rows = random.subset(responses.rows, TRIAL.rows + TRIAL.heldRows);
  const data = batchOf(stream, { ...known, responses }, rows);
  const split = holdOut(random, data.points.rows, 0.2, TRIAL.heldRows);
  const [train, test] = [split.train, split.test].map((part) => batchOf(stream, data, part));

  const errorWith = async (kernel: FixedKernel) => {
    const criterion = plainCriterion(stream, { kernel, responseKernel }, train);
    const size = Math.min(plan.size, train.points.rows);
    const { set } = await findSet(stream, train, criterion, { ...plan, size });
    return set.responses
      ? errorOn(stream, await ridgeOn(stream, { ...set, responses: set.responses }, false), test)
      : NaN;
  };
  const single = { type: ladder.type, lengthscale: ladder.lengthscale };
  return (await errorWith(single)) < MARGIN * (await errorWith(ladder)) ? single : ladder;
}

/** Chooses the lengthscales of h from the encoded rows, which completes the latent space. */
export async function chooseLatentSpace(
  { joint: { kernel, ...onResponses }, targetScaling }: Ambient,
  autoencoder: AutoencoderParts,
  { stream, sample }: Latent,
  { kernels: { latentKernel: choice }, trial, seed }: Plan,
): Promise<LatentSpace> {
  let latentKernel =
    choice === 'pullback' ? choice : await fixKernel(stream, choice, sample.points, seed);
  if (trial && latentKernel !== 'pullback')
    latentKernel = await chooseScales(
      stream,
      sample,
      latentKernel,
      onResponses.responseKernel,
      trial,
    );
  return { autoencoder, kernels: { kernel, latentKernel, ...onResponses }, targetScaling };
}
