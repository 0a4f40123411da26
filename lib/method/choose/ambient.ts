import type { Data } from '../../data/arrange';
import { measureColumns, measureTensor, type Moments } from '../../data/moments';
import { matrixOf, noScaling, type Scaling, shiftBy } from '../../data/scaling';
import { loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { medianRow } from '../../math/centre';
import type { JointKernel } from '../../math/kernel/embedding';
import { fixKernel } from '../../math/kernel/median';
import { loadResponses, type Sample, sampleOf } from '../../math/kernel/sample';
import { thinned } from '../../math/kernel/supply';
import { Random } from '../../math/random';
import type { AutoencoderPlan } from '../../plan/plan';
import { framesOf, isIdentity } from '../autoencoder/frames';
import { notesOnTargets } from './column-notes';
import { examineColumns } from './robust';
import { chooseScaling, fitScaling, type FittedScaling } from './scaling';

/** A sample of the data on a device, scaled, with the kernels on them and on their responses. */
export interface Ambient extends FittedScaling {
  stream: Stream;
  data: Data;
  sample: Sample;
  joint: JointKernel;
  targetScaling?: Scaling;
  /** What takes the caller's rows to the sample's units, unless they are in those already. */
  frame?: Scaling;
  /** How far from the centre the most extreme cell of all the data lies, if that is known. */
  extreme: number;
}

/** The scaling of any targets, which is never warped, and a note if they seem to have a code for "missing". */
export async function chooseTargetScaling(
  stream: Stream,
  { targets, weights }: Data,
  { targetScaling: kind, seed }: Pick<AutoencoderPlan, 'targetScaling' | 'seed'>,
): Promise<{ targetScaling?: Scaling; notes: string[] }> {
  if (!targets) return { notes: [] };
  const moments = await measureColumns(stream, targets, weights);
  const column = { points: targets, weights: weights?.subarray(0, targets.rows) };
  return {
    targetScaling:
      kind === 'raw' ? noScaling(targets.columns) : fitScaling(kind, moments, targets.name),
    notes: notesOnTargets(await examineColumns(stream, column, moments, seed)),
  };
}

/** How far from the centre the most extreme cell lies. A sample may lack the wildest rows, but each column's ends are known. */
export async function extremeOf(stream: Stream, { lowest, highest }: Moments, frame?: Scaling) {
  const ends = await stream.uploadMatrix(matrixOf(lowest, highest));
  const scaled = await stream.download(stream.rescaleBy(ends, frame?.forward, ends));
  return (scaled as Float64Array).reduce((most, x) => Math.max(most, Math.abs(x)), 0);
}

// Every row passes through here once, so a cell that is not finite is refused, sampled or not.
async function chooseFrame(stream: Stream, data: Data, plan: AutoencoderPlan) {
  const { design, fitted } = plan.stageOne;
  const moments = await measureColumns(stream, data.points, data.weights);
  const scaled: FittedScaling = fitted
    ? { kind: fitted.settings.scaling, scaling: fitted.scaling, variance: NaN, notes: [] }
    : await chooseScaling(stream, data, moments, plan);
  const settings = { autoencoder: design, scaling: scaled.kind };
  // A median of rows would take no notice of their weights.
  if (!fitted && isIdentity(settings))
    scaled.scaling = shiftBy(data.weights ? moments.mean : await medianRow(stream, data.points));
  const { ambient: frame } = framesOf({ ...scaled, settings }, plan.kernels);
  return { ...scaled, frame, extreme: await extremeOf(stream, moments, frame) };
}

/** Chooses the scalings, loads a sample of the rows by them, and chooses the lengthscales of k and l. */
export async function chooseAmbient(
  stream: Stream,
  data: Data,
  plan: AutoencoderPlan,
): Promise<Ambient> {
  const { kernel, responseKernel } = plan.kernels;
  const { targetScaling, notes } = await chooseTargetScaling(stream, data, plan);
  const scaled = await stream.aside((side) => chooseFrame(side, data, plan));
  const some = thinned(data, plan.stageOne.rows, new Random(plan.seed, 'ambient'));
  const responses = await loadResponses(stream, some, responseKernel, targetScaling);
  const points = await loadRows(stream, some.points, scaled.frame);
  const joint: JointKernel = { kernel: await fixKernel(stream, kernel, points, plan.seed) };
  if (responseKernel && responses)
    joint.responseKernel = await fixKernel(stream, responseKernel, responses, plan.seed);
  const sample = sampleOf(stream, some, points, responses);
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

/** About the greatest distance of a scaled row from the centre, unless they all lie there. */
export async function radiusOf({
  stream,
  sample,
  extreme,
}: Pick<Ambient, 'stream' | 'sample' | 'extreme'>): Promise<number | undefined> {
  const { highest } = await measureTensor(stream, stream.squaredNorms(sample.points));
  return Math.max(Math.sqrt(highest[0]), extreme) || undefined;
}
