import { sumOf } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import { measureColumns } from '../../data/moments';
import { rowsIn } from '../../data/scaling';
import type { Stream } from '../../device/stream';
import { drawRows } from '../../math/draw';
import { Probes, Witness } from '../../math/kernel/witness';
import { Random } from '../../math/random';
import type { CoresetPlan } from '../../plan/coreset';
import { chooseGeometry, type Geometry, loadSample } from './geometry';

/** How far some weighted rows are from the data. Lower is better. */
export interface CoresetScores {
  /** The MMD between the scaled rows, with their responses if the data has any. */
  mmd: number;
  /** The root mean square error of the columns' weighted means, in standard deviations. */
  means: number;
}

/** What a coreset's `evaluate` gives. */
export interface CoresetEvaluation extends CoresetScores {
  /** What as many random rows are expected to score: the rival to beat. */
  randomRows: CoresetScores;
  /** Present if `mmd` is an estimate. */
  standardErrors?: Pick<CoresetScores, 'mmd'>;
}

const sumOfSquaredShares = (weights: Float64Array) =>
  sumOf(weights.map((w) => w * w)) / sumOf(weights) ** 2;

// A random draw's squared error is this share of that of one random row: 1 / m - 1 / n, if no row has a weight.
function shareOfOneRow({ points: { rows }, weights }: Data, size: number, random: Random): number {
  const draw = drawRows(random, rows, size, weights);
  if (!weights || !draw.weights) return 1 / draw.rows.length - 1 / rows;
  return Math.max(
    sumOfSquaredShares(draw.weights) - sumOfSquaredShares(new Float64Array(weights)),
    0,
  );
}

// The squared errors of a set's means, and of one random row as a guess at them.
async function meanErrors(
  stream: Stream,
  data: Data,
  set: Data,
  { units }: Geometry,
): Promise<number[]> {
  const all = await measureColumns(stream, data.points, data.weights);
  const chosen = await measureColumns(stream, set.points, set.weights);
  const [, unit] = rowsIn(units.table);
  const errors = [all.mean.map((mean, j) => mean - chosen.mean[j]), all.deviation];
  const [mine, single] = errors.map((error) => sumOf(error.map((e, j) => (e / unit[j]) ** 2)));
  return single > 0 ? [mine / single, 1] : [mine, 0];
}

/** Scores a set against some data with the same classes, at so many of its rows. */
export async function scoreCoreset(
  stream: Stream,
  data: Data,
  set: Data,
  plan: CoresetPlan,
  probeCount: number,
): Promise<CoresetEvaluation> {
  const geometry = await chooseGeometry(stream, data, plan.scoredBy, plan);
  const all = await loadSample(stream, data, geometry);
  const some = await loadSample(stream, set, geometry);
  const random = new Random(plan.seed, 'evaluate');
  const probes = new Probes(stream, random, all, probeCount);
  const witness = new Witness(stream, geometry.joint, all, probes);
  const { value, error } = await witness.to(() => some);

  const single = await witness.spread();
  const share = shareOfOneRow(data, set.points.rows, random);
  const [means, ofOneRow] = await meanErrors(stream, data, set, geometry);
  return {
    mmd: value,
    means: Math.sqrt(means),
    randomRows: { mmd: Math.sqrt(share * Math.max(single, 0)), means: Math.sqrt(share * ofOneRow) },
    ...(!probes.exact && { standardErrors: { mmd: error } }),
  };
}
