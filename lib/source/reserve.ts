import { sumOf } from '../data/arithmetic';
import { placesWhere } from '../data/indices';
import { Job, type Run } from '../device/job';
import { Random } from '../math/random';
import { compressLatent } from '../method/compress';
import type { LatentSpace, Reserve } from '../method/source';
import type { CombinationPlan } from '../plan/combination';
import type { StageTwoPlan } from '../plan/stage-two';
import { loadLatent } from './memory';
import { countOf, isUnlabelled, joinRows, type Rows, rowsOfSet, takeRows } from './rows';

// A set that has the rows' whole mass, and at least a point for each class.
async function shrink(run: Run, space: LatentSpace, plan: StageTwoPlan, rows: Rows): Promise<Rows> {
  const size = Math.max(plan.size, new Set(rows.labels).size);
  if (countOf(rows) <= size) return rows;
  const bare = { ...space, kernels: { ...space.kernels, responseKernel: undefined } };
  const within = (rows.labels ?? rows.targets) ? space : bare;
  const { set } = await Job.during(run, async (job) =>
    compressLatent(await loadLatent(job, within, rows, size), within, { ...plan, size }),
  );
  const mass = sumOf(rows.weights.data);
  return rowsOfSet({ ...set, weights: set.weights.map((weight) => weight * mass) });
}

async function shrinkApart(
  run: Run,
  space: LatentSpace,
  plan: StageTwoPlan,
  rows: Rows,
): Promise<Rows> {
  const [unlabelled, labelled] = [true, false].map((kind) =>
    placesWhere(countOf(rows), (row) => isUnlabelled(rows, row) === kind),
  );
  if (unlabelled.length === 0) return shrink(run, space, plan, rows);
  const { points, weights, indices } = takeRows(rows, unlabelled);
  const bare = await shrink(run, space, plan, { points, weights, indices });
  const { labels, targets } = takeRows(rows, unlabelled.slice(0, countOf(bare)));
  return joinRows([
    await shrink(run, space, plan, takeRows(rows, labelled)),
    { ...bare, labels, targets },
  ]);
}

/** The reserve that some latent rows leave: all of them, unless they are twice as many as planned. Unlabelled ones stay so. */
export async function reserveOf(
  run: Run,
  space: LatentSpace,
  { reserve: plan, reserveKernel: latentKernel }: CombinationPlan,
  rows: Rows,
): Promise<Reserve> {
  // Each update of a long series must draw afresh, or their errors would not cancel.
  const seed = new Random(plan.seed, `reserve ${sumOf(rows.points.data)}`).below(2 ** 32);
  const smoother = { ...space, kernels: { ...space.kernels, latentKernel } };
  const { points, weights, labels, targets } =
    countOf(rows) > 2 * plan.size
      ? await shrinkApart(run, smoother, { ...plan, seed }, rows)
      : rows;
  return {
    points: { ...points, data: new Float32Array(points.data) },
    weights: new Float64Array(weights.data),
    labels,
    targets: targets && { ...targets, data: new Float64Array(targets.data) },
  };
}
