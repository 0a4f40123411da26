import type { OnProgress } from '../math/optimize/progress';
import { Random } from '../math/random';
import type { Linear, Neural } from '../plan/design';
import type { AutoencoderPlan } from '../plan/plan';
import type { AutoencoderParts } from '../plan/settings';
import { trainAutoencoder } from './autoencoder/train';
import type { Ambient } from './choose/ambient';
import { chooseLatentShape } from './choose/latent-shape';
import { foldStretch } from './stretch/fold';

async function train(
  ambient: Ambient,
  planned: Linear | Neural,
  plan: AutoencoderPlan,
  onProgress?: OnProgress,
) {
  const { stream, sample } = ambient;
  const { dimensions, stretch } = await stream.aside((side) =>
    chooseLatentShape({ ...ambient, stream: side }, plan),
  );
  const strength = stretch ? plan.stageOne.strength : 'none';
  const design = planned.supervised ? { ...planned, stretch: strength } : planned;
  const points = stretch?.points ?? sample.points;
  const random = new Random(plan.seed, 'autoencoder');
  const problem = { ...ambient, sample: { ...sample, points }, dimensions, random };
  const { matrices, losses } = await stream.aside((side) =>
    trainAutoencoder({ ...problem, stream: side }, design, plan.stageOne, onProgress),
  );
  const folded =
    stretch &&
    (await stream.aside((side) =>
      foldStretch({ ...ambient, stream: side }, design, matrices, stretch, plan.seed),
    ));
  return { dimensions, design, losses, matrices, view: undefined, ...folded };
}

/** Stage 1: the plan's fitted autoencoder if it has one, and otherwise a new one. */
export async function fitStageOne(
  ambient: Ambient,
  plan: AutoencoderPlan,
  onProgress?: OnProgress,
): Promise<AutoencoderParts> {
  const { stream, data, joint, kind, scaling, notes } = ambient;
  const { stageOne } = plan;
  if (stageOne.fitted) return stageOne.fitted;
  const trained = stageOne.design;
  const { dimensions, design, matrices, view, losses } =
    trained.type === 'none'
      ? { ...stageOne, matrices: [], view: undefined, losses: [] }
      : await stream.aside((side) =>
          train({ ...ambient, stream: side }, trained, plan, onProgress),
        );
  const parameters = await Promise.all(matrices.map((matrix) => stream.downloadMatrix(matrix)));
  const settings = { dimensions, autoencoder: design, ...joint, scaling: kind, ...plan.provenance };
  return {
    settings,
    scaling,
    parameters,
    view: view && (await stream.downloadMatrix(view)),
    losses,
    notes,
    columns: data.columns,
    layout: plan.layout,
  };
}
