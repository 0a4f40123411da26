import { clamp } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import type { LazyMatrix } from '../../data/lazy-matrix';
import { measureColumns, type Moments } from '../../data/moments';
import { noScaling, type Scaling, type ScalingKind, withUnits } from '../../data/scaling';
import { unitsOf } from '../../data/schema/encoding/units';
import { loadRows } from '../../data/transfer';
import type { Stream } from '../../device/stream';
import { drawRows } from '../../math/draw';
import type { JointKernel } from '../../math/kernel/embedding';
import type { KernelChoice } from '../../math/kernel/kernel';
import { fixKernel } from '../../math/kernel/median';
import { type Sample, sampleOf } from '../../math/kernel/sample';
import { Random } from '../../math/random';
import type { CoresetPlan } from '../../plan/coreset';
import { GAUSSIAN } from '../../plan/plan';
import { chooseTargetScaling } from '../choose/ambient';
import { chooseScaling, fitScaling } from '../choose/scaling';

/** How a coreset compares rows, as plain data. */
export interface Geometry {
  kind: ScalingKind;
  scaling: Scaling;
  targetScaling?: Scaling;
  joint: JointKernel;
  /** The units in which the columns' means are to come out right. They are never warped. */
  units: Scaling;
  /** If the rows are a sample: the true means of the columns, and then of the targets, less its own. */
  missed?: Float64Array;
  notes: string[];
}

/** As many as the median heuristic takes. */
const ROWS = 1000;

// No weights could make up for more than a deviation.
function gapsTo(means: Float64Array, { mean, deviation }: Moments): number[] {
  return Array.from(mean, (seen, j) => clamp(means[j] - seen || 0, -deviation[j], deviation[j]));
}

/** How far a sample's means fall short of the true ones. */
export async function missedBy(
  stream: Stream,
  { points, targets, weights }: Data,
  means: Float64Array,
): Promise<Float64Array> {
  const gaps = gapsTo(means, await measureColumns(stream, points, weights));
  const more =
    targets &&
    gapsTo(means.subarray(points.columns), await measureColumns(stream, targets, weights));
  return new Float64Array(gaps.concat(more ?? []));
}

/** Chooses the scalings and lengthscales, without holding the rows on the device. */
export async function chooseGeometry(
  stream: Stream,
  data: Data,
  kernel: KernelChoice,
  plan: CoresetPlan,
): Promise<Geometry> {
  const { points, targets, weights } = data;
  const fixOn = async (choice: KernelChoice, matrix: LazyMatrix, scaling: Scaling) => {
    const { rows } = drawRows(
      new Random(plan.seed, 'geometry'),
      matrix.rows,
      ROWS,
      weights?.subarray(0, matrix.rows),
    );
    return fixKernel(
      stream,
      choice,
      await loadRows(stream, matrix.select(rows), scaling),
      plan.seed,
    );
  };
  const moments = await measureColumns(stream, points, weights);
  const { kind, notes, ...scaled } = await chooseScaling(stream, data, moments, plan);
  // Even centring would change a kernel of dot products.
  const scaling =
    kind === 'none' && kernel.type === 'quadratic' ? noScaling(points.columns) : scaled.scaling;
  const units =
    kind === 'shared'
      ? scaled.scaling
      : withUnits(
          fitScaling('standard', moments, points.name),
          unitsOf(plan.layout, moments.deviation)?.units,
        );
  const joint: JointKernel = { kernel: await fixOn(kernel, points, scaling) };
  const { targetScaling, notes: more } = await chooseTargetScaling(stream, data, {
    ...plan,
    targetScaling: 'standard',
  });
  if (targets && targetScaling)
    joint.responseKernel = await fixOn(GAUSSIAN, targets, targetScaling);
  return { kind, scaling, targetScaling, joint, units, notes: [...notes, ...more] };
}

/** Some rows on a device, as the kernels take them. */
export async function loadSample(
  stream: Stream,
  data: Data,
  { scaling, targetScaling }: Geometry,
): Promise<Sample> {
  const responses = data.targets && (await loadRows(stream, data.targets, targetScaling));
  return sampleOf(stream, data, await loadRows(stream, data.points, scaling), responses);
}
