import { fixKernel } from '../../math/kernel/median';
import { leastSquares } from '../../math/matrices';
import type { Strength } from '../../plan/design';
import { type AutoencoderPlan, LADDER } from '../../plan/plan';
import { principalMap } from '../autoencoder/pca';
import { directionsFor, type Stretch, Stretcher } from '../stretch/stretch';
import type { Ambient } from './ambient';
import { drawSplit, mapSplit, type Split, trialError } from './trial';
import { widthSearch } from './width';

/** The shape of a latent space: how wide it is, and how it is stretched. */
export interface Outline {
  dimensions: number;
  strength: Strength;
  stretch?: Stretch;
}

/**
 * A stretch has to bring a milder one's error down to this share, so that noise alone does not choose
 * it. A trial's few rows flatter a strong one, which also gives up most, so that has to win clearly.
 */
const MARGINS: Record<Strength, number> = { none: 1, gentle: 0.98, moderate: 1, strong: 0.9 };

// A small compression in the space that the outline's linear autoencoder would start from.
async function errorOf(
  ambient: Ambient,
  split: Split,
  { dimensions, stretch }: Outline,
  { seed, trial }: AutoencoderPlan,
): Promise<number> {
  const { stream, joint } = ambient;
  const map = await principalMap(ambient, dimensions, seed, stretch?.forward);
  let latent = mapSplit(split, (x) => stream.gemm(x, map));
  if (stretch?.geometry) {
    const image = stream.gemm(split.train.points, stretch.geometry);
    const slope = leastSquares(
      stream,
      latent.train.points,
      image,
      1e-7 * ambient.variance * image.rows,
    );
    latent = mapSplit(latent, (z) => stream.gemm(z, slope));
  }
  const kernel = await fixKernel(stream, LADDER, latent.train.points, seed);
  return trialError(stream, latent, { ...joint, kernel }, trial);
}

/** Chooses the latent dimension, if that is left open. Held-out rows then choose how far to stretch. */
export async function chooseOutline(ambient: Ambient, plan: AutoencoderPlan): Promise<Outline> {
  const { stream, sample } = ambient;
  const {
    stageOne: { dimensions: most, rivalRows, stretches },
    seed,
  } = plan;
  const narrowest =
    rivalRows === undefined ? undefined : await widthSearch(ambient, rivalRows, seed);
  const plain: Outline = { dimensions: (await narrowest?.(most)) ?? most, strength: 'none' };
  const split =
    stretches.some((strength) => strength !== 'none') && (await drawSplit(stream, sample, seed));
  if (!split) return plain;

  const stretchers = new Map<number, Stretcher | undefined>();
  const stretcherFor = async (dimensions: number) => {
    const directions = directionsFor(dimensions, sample.points.columns);
    if (!stretchers.has(directions))
      stretchers.set(directions, await Stretcher.learn(ambient, split.train, directions, seed));
    return stretchers.get(directions);
  };
  const outlineOf = async (strength: Strength): Promise<Outline> => {
    if (strength === 'none') return plain;
    let { dimensions } = plain;
    if (narrowest) {
      const ordering = await (await stretcherFor(dimensions))?.stretch(strength);
      if (ordering)
        dimensions = await narrowest(Math.min(most, ordering.forward.columns), ordering.forward);
    }
    const stretch = await (await stretcherFor(dimensions))?.stretch(strength, dimensions);
    return stretch ? { dimensions, strength, stretch } : plain;
  };
  if (stretches.length === 1) return outlineOf(stretches[0]);

  let best = { outline: plain, error: Infinity };
  for (const strength of stretches) {
    const outline = await outlineOf(strength);
    const error = await errorOf(ambient, split, outline, plan);

    if (error < MARGINS[strength] * best.error) best = { outline, error };
  }
  return best.outline;
}
