import type { StageOne } from '../autoencoder/fit';
import { Random } from '../../math/random';
import type { Stream } from '../../device/stream';
import { type FixedKernel, fixKernel, type KernelChoice } from '../../math/kernel/kernel';
import { medianLengthscale } from '../../math/kernel/median';
import type { Responses } from './responses';
import { type Sample, termsOf } from '../../math/kernel/sample';
import type { Options } from '../../api/options';
import { type Kernels, plainCriterion } from '../points/criterion';
import { stageTwo } from '../points/fit';
import { givesRows } from '../../plan/stage-two';
import { errorOn, holdOut, ridgeOn, rowsOf } from '../predict/refine';

/** One median lengthscale is usually too smooth to place points well. */
const LADDER: KernelChoice = { type: 'gaussian', scales: [1, 0.5, 0.25, 0.125] };

/** A trial is a small stage 2. With fewer rows than the least, its verdict would be noise. */
const TRIAL = { leastRows: 200, rows: 8192, heldRows: 2048, size: 256, steps: 100 };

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
  responseKernel: FixedKernel,
  { size, seed }: { size: number; seed: number },
): Promise<FixedKernel> {
  const [{ responses, ...known }] = termsOf(stream, latent);
  if (!responses || ladder.type === 'quadratic' || responses.rows < TRIAL.leastRows) return ladder;
  const random = new Random(seed, 'scales');
  const data = rowsOf(
    stream,
    { ...known, responses },
    random.subset(responses.rows, TRIAL.rows + TRIAL.heldRows),
  );
  const split = holdOut(random, data.points.rows, 0.2, TRIAL.heldRows);
  const [train, test] = [split.train, split.test].map((rows) => rowsOf(stream, data, rows));

  const errorWith = async (kernel: FixedKernel) => {
    const { set } = await stageTwo(
      stream,
      train,
      plainCriterion(stream, { kernel, responseKernel }, train),
      {
        size: Math.min(size, TRIAL.size, train.points.rows),
        method: { type: 'lbfgs', steps: TRIAL.steps, candidates: 1 },
        seed,
      },
    );
    return set.responses
      ? errorOn(stream, await ridgeOn(stream, { ...set, responses: set.responses }, false), test)
      : NaN;
  };
  const single = { type: ladder.type, lengthscale: ladder.lengthscale };
  return (await errorWith(single)) < MARGIN * (await errorWith(ladder)) ? single : ladder;
}

/** The kernels of a compression, with whatever the options left open taken from the data. */
export async function chooseKernels(
  stream: Stream,
  { autoencoder, ambient }: StageOne,
  latent: Sample,
  { kernel: responseKernel, scaling: targetScaling }: Responses,
  options: Options & { size: number },
): Promise<Kernels> {
  const { size, preset, method, seed = 0 } = options;
  const fix = (choice: KernelChoice, { points }: Sample) =>
    fixKernel(choice, () => medianLengthscale(stream, [points], seed));
  const reused = autoencoder === options.autoencoder;
  const kernel = await fix(
    (reused ? options.kernel : undefined) ?? autoencoder.parts.settings.kernel,
    ambient,
  );

  const choice = options.latentKernel ?? (preset ? { type: 'gaussian' } : LADDER);
  let latentKernel = choice === 'pullback' ? choice : await fix(choice, latent);
  const moves = !method || !givesRows(method);
  if (
    choice === LADDER &&
    latentKernel !== 'pullback' &&
    targetScaling &&
    responseKernel &&
    moves
  ) {
    latentKernel = await chooseScales(stream, latent, latentKernel, responseKernel, { size, seed });
  }
  return { kernel, latentKernel, ...(responseKernel && { responseKernel }) };
}
