import type { Data } from '../../data/arrange';
import { measureTable, measureTensor, stageTable } from '../../data/moments';
import { noScaling, type Scaling, shiftBy } from '../../data/scaling';
import { loadTable } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { medianRow } from '../../math/centre';
import type { JointKernel } from '../../math/kernel/embedding';
import { fixKernel } from '../../math/kernel/median';
import { loadResponses, type Sample, sampleOf } from '../../math/kernel/sample';
import type { AutoencoderPlan } from '../../plan/plan';
import { framesOf, isIdentity } from '../autoencoder/frames';
import { notesOnTargets } from './column-notes';
import { examineColumns } from './robust';
import { chooseScaling, fitScaling, type Scaled } from './scaling';

/** Rows on a device, scaled, with the kernels on them and on their responses. */
export interface Ambient extends Scaled {
  stream: Stream;
  data: Data;
  sample: Sample;
  joint: JointKernel;
  targetScaling?: Scaling;
}

/** The scaling of any targets, which is never warped, and a note if they seem to have a code for "missing". */
export async function chooseTargetScaling(
  stream: Stream,
  { targets, weights }: Data,
  { targetScaling: kind, seed }: Pick<AutoencoderPlan, 'targetScaling' | 'seed'>,
): Promise<{ targetScaling?: Scaling; notes: string[] }> {
  if (!targets) return { notes: [] };
  const moments = await measureTable(stream, targets, weights);
  const column = { points: targets, weights: weights?.subarray(0, targets.rows) };
  return {
    targetScaling:
      kind === 'raw' ? noScaling(targets.columns) : fitScaling(kind, moments, targets.name),
    notes: notesOnTargets(await examineColumns(stream, column, moments, seed)),
  };
}

async function scalePoints(stream: Stream, data: Data, plan: AutoencoderPlan) {
  const { design, fitted } = plan.stageOne;
  if (fitted) {
    const points = await loadTable(stream, data.points, framesOf(fitted, plan.kernels).ambient);
    return {
      points,
      kind: fitted.settings.scaling,
      scaling: fitted.scaling,
      variance: NaN,
      notes: [],
    };
  }
  const { moments, load } = await stageTable(stream, data.points, data.weights);
  const scaled = await chooseScaling(stream, data, moments, plan);
  const settings = { autoencoder: design, scaling: scaled.kind };
  // A median of rows would take no notice of their weights.
  if (isIdentity(settings))
    scaled.scaling = shiftBy(data.weights ? moments.mean : await medianRow(stream, data.points));
  return { ...scaled, points: await load(framesOf({ ...scaled, settings }, plan.kernels).ambient) };
}

/** Chooses the scalings, and the lengthscales of k and l, and loads the rows by them. */
export async function chooseAmbient(
  stream: Stream,
  data: Data,
  plan: AutoencoderPlan,
): Promise<Ambient> {
  const { kernel, responseKernel } = plan.kernels;
  const { targetScaling, notes } = await chooseTargetScaling(stream, data, plan);
  const responses = await loadResponses(stream, data, responseKernel, targetScaling);
  const { points, ...scaled } = await scalePoints(stream, data, plan);
  const joint: JointKernel = { kernel: await fixKernel(stream, kernel, points, plan.seed) };
  if (responseKernel && responses)
    joint.responseKernel = await fixKernel(stream, responseKernel, responses, plan.seed);
  const sample = sampleOf(stream, data, points, responses);
  return {
    stream,
    data,
    sample,
    joint,
    targetScaling,
    ...scaled,
    notes: [...scaled.notes, ...notes],
  };
}

/** The greatest distance of a scaled row from the centre, unless they all lie there. */
export async function radiusOf({ stream, sample }: Ambient): Promise<number | undefined> {
  const { highest } = await measureTensor(stream, stream.squaredNorms(sample.points));
  return Math.sqrt(highest[0]) || undefined;
}
