import type { OnProgress } from '../math/optimize/trace';
import { Random } from '../math/random';
import type { Linear, Neural } from '../plan/design';
import type { AutoencoderPlan } from '../plan/plan';
import type { AutoencoderParts } from '../plan/settings';
import { trainAutoencoder } from './autoencoder/train';
import type { Ambient } from './choose/ambient';
import { chooseOutline } from './choose/outline';
import { foldStretch } from './stretch/fold';

async function train(
  ambient: Ambient,
  planned: Linear | Neural,
  plan: AutoencoderPlan,
  onProgress?: OnProgress,
) {
  const { stream, sample } = ambient;
  const { dimensions, strength, stretch } = await stream.aside((own) =>
    chooseOutline({ ...ambient, stream: own }, plan),
  );
  const design = planned.supervised ? { ...planned, stretch: strength } : planned;
  const points = stretch?.points ?? sample.points;
  const random = new Random(plan.seed, 'autoencoder');
  const problem = { ...ambient, sample: { ...sample, points }, dimensions, random };
  const { matrices, losses } = await trainAutoencoder(problem, design, plan.stageOne, onProgress);
  const folded = stretch && (await foldStretch(ambient, design, matrices, stretch, plan.seed));
  return { dimensions, design, matrices: folded ?? matrices, losses };
}

/** Stage 1: the plan's fitted autoencoder if it has one, and otherwise a new one. */
export async function fitAutoencoder(
  ambient: Ambient,
  plan: AutoencoderPlan,
  onProgress?: OnProgress,
): Promise<AutoencoderParts> {
  const { stream, data, joint, kind, scaling, notes } = ambient;
  const { stageOne } = plan;
  if (stageOne.fitted) return stageOne.fitted;
  const trained = stageOne.design;
  const { dimensions, design, matrices, losses } =
    trained.type === 'none'
      ? { ...stageOne, matrices: [], losses: [] }
      : await stream.aside((own) => train({ ...ambient, stream: own }, trained, plan, onProgress));
  const parameters = await Promise.all(matrices.map((matrix) => stream.downloadMatrix(matrix)));
  const settings = { dimensions, autoencoder: design, ...joint, scaling: kind, ...plan.provenance };
  return {
    settings,
    scaling,
    parameters,
    losses,
    notes,
    columns: data.columns,
    layout: plan.layout,
  };
}
