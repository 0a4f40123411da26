import type { AutoencoderPlan } from '../../plan/plan';
import { directionsFor } from '../../plan/stage-one';
import { learnMetric } from '../stretch/metric';
import { type Stretch, stretchOf } from '../stretch/stretch';
import type { Ambient } from './ambient';
import { widthSearch } from './width';

/** The shape of a latent space: how wide it is, and how it is stretched. */
export interface LatentShape {
  dimensions: number;
  stretch?: Stretch;
}

/** Chooses the latent dimension, if that is left open, and stretches the space along what the response depends on. */
export async function chooseLatentShape(
  ambient: Ambient,
  plan: AutoencoderPlan,
): Promise<LatentShape> {
  const { stream, sample } = ambient;
  const { dimensions: most, rivalRows, strength } = plan.stageOne;
  const narrowest =
    rivalRows === undefined ? undefined : await widthSearch(ambient, rivalRows, plan.seed);
  const plain = { dimensions: (await narrowest?.(most)) ?? most };
  if (strength === 'none') return plain;

  // A strong stretch is all that the latent space will hold, so its few directions are learned together.
  const shapeFor = (dimensions: number) => [
    directionsFor(dimensions, sample.points.columns),
    strength === 'strong' ? dimensions : Infinity,
  ];
  const stretchFor = ([directions, width]: number[]) =>
    stream.aside(async (side) => {
      const metric = await learnMetric(side, ambient, directions, width, plan.seed);
      return metric && stretchOf(side, metric, strength);
    });
  const first = await stretchFor(shapeFor(plain.dimensions));
  if (!first || !narrowest) return { ...plain, stretch: first };

  // A stretch reorders the directions, so the width is searched for again. The result must be the
  // one that its settings would give.
  const dimensions = await narrowest(Math.min(most, first.forward.columns), first.forward);
  const [before, after] = [plain.dimensions, dimensions].map(shapeFor);
  const stretch = before.every((side, i) => side === after[i]) ? first : await stretchFor(after);
  return stretch ? { dimensions, stretch } : plain;
}
