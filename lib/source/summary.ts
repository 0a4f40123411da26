import { placesWhere } from '../data/indices';
import { Job, type Run } from '../device/job';
import { sumOf } from '../math/arithmetic';
import { Random } from '../math/random';
import { compressLatent } from '../method/compress';
import type { LatentSpace } from '../method/source';
import type { SummaryPlan } from '../plan/stage-two';
import { loadLatent } from './memory';
import { column, countOf, isUnlabelled, join, type Rows, take } from './rows';

/** How rows are summarised, as plain data. */
export interface Summarising {
  space: LatentSpace;
  plan: SummaryPlan;
}

// A set of `size` for some rows, with weights that sum to 1.
async function setFor(
  { space, plan }: Summarising,
  rows: Rows,
  size: number,
  seed: number,
  run: Run,
): Promise<Rows> {
  const bare = { ...space, kernels: { ...space.kernels, responseKernel: undefined } };
  const within = (rows.labels ?? rows.targets) ? space : bare;
  const { set } = await Job.during(run, async (job) =>
    compressLatent(await loadLatent(job, within, rows, size), within, { ...plan, size, seed }),
  );
  const indices = column(set.indices ?? new Float64Array(size));
  return { ...set, weights: column(set.weights), indices };
}

async function shrink(task: Summarising, rows: Rows, seed: number, run: Run): Promise<Rows> {
  const size = Math.max(task.plan.size, new Set(rows.labels).size);
  if (countOf(rows) <= size) return rows;
  const set = await setFor(task, rows, size, seed, run);
  const mass = sumOf(rows.weights.data);
  return { ...set, weights: column(set.weights.data.map((weight) => weight * mass)) };
}

/** Fewer rows with the same mass and nearly the same distribution. `name` sets the seed. */
export async function summarise(
  task: Summarising,
  rows: Rows,
  name: string,
  run: Run,
): Promise<Rows> {
  const seed = new Random(task.plan.seed, name).below(2 ** 32);
  const [unlabelled, labelled] = [true, false].map((kind) =>
    placesWhere(countOf(rows), (row) => isUnlabelled(rows, row) === kind),
  );
  if (unlabelled.length === 0) return shrink(task, rows, seed, run);

  // Unlabelled rows are summarised apart, and stay unlabelled.
  const { points, weights, indices } = take(rows, unlabelled);
  const bare = await shrink(task, { points, weights, indices }, seed, run);
  const { labels, targets } = take(rows, unlabelled.slice(0, countOf(bare)));
  return join([await shrink(task, take(rows, labelled), seed, run), { ...bare, labels, targets }]);
}
