import type { OnProgress } from '../../math/optimize/trace';
import { Random } from '../../math/random';
import type { AutoencoderPlan } from '../../plan/plan';
import type { AutoencoderParts } from '../../plan/settings';
import type { Ambient } from '../choose/ambient';
import { trainAutoencoder } from './train';

/** Stage 1: the plan's fitted autoencoder if it has one, and otherwise a new one. */
export async function fitAutoencoder(
  ambient: Ambient,
  plan: AutoencoderPlan,
  onProgress?: OnProgress,
): Promise<AutoencoderParts> {
  const { stream, data, joint, kind, scaling } = ambient;
  const { design, dimensions, decay, fitted } = plan.stageOne;
  if (fitted) return fitted;
  const problem = { ...ambient, dimensions, random: new Random(plan.seed, 'autoencoder') };
  const { matrices, losses } =
    design.type === 'none'
      ? { matrices: [], losses: [] }
      : await trainAutoencoder(problem, design, decay, onProgress);
  const parameters = await Promise.all(matrices.map((matrix) => stream.downloadMatrix(matrix)));
  const settings = { dimensions, autoencoder: design, ...joint, scaling: kind, ...plan.provenance };
  return { settings, scaling, parameters, losses, columns: data.columns };
}
