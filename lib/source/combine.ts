import { arrange, labelledPart } from '../data/arrange';
import type { Input } from '../data/dataset';
import { placesWhere, sequence } from '../data/indices';
import { LazyMatrix } from '../data/lazy-matrix';
import { leastTargets, measureColumns } from '../data/moments';
import type { SmallSet } from '../data/small-set';
import { mapRows } from '../data/transfer';
import { Job, type Run, runJob } from '../device/job';
import type { Tensor } from '../device/tensor';
import { badData } from '../errors/failure';
import { sumOf } from '../math/arithmetic';
import { thinned } from '../math/kernel/supply';
import { Random } from '../math/random';
import { coderOf, encodeTable } from '../method/autoencoder/apply';
import { compressLatent } from '../method/compress';
import type { CompressionParts, LatentSpace, Reserve } from '../method/source';
import { newRowsFor, planCombination } from '../plan/combination';
import { shapeOf } from '../plan/shape';
import { loadLatent } from './memory';
import { column, countOf, join, type Rows, rowsOf, take } from './rows';
import { summarise } from './summary';

/** Latent rows that are to be part of a set, with what is known of the rows that they stand for. */
export interface Portion extends Pick<CompressionParts, 'mass' | 'radius' | 'least'> {
  rows: Rows;
}

/** A row with less than this share of the weight has been forgotten. */
const FORGOTTEN = 1e-12;

/** A set as a portion of another: its reserve, if it has one. */
export function portionOf({ set, reserve, mass, radius, least }: CompressionParts): Portion {
  const { points, weights, labels, targets } = reserve ?? set;
  return {
    rows: {
      points,
      labels,
      targets,
      weights: column(weights),
      indices: column(sequence(weights.length)),
    },
    mass,
    radius,
    least,
  };
}

// Rows that have no responses at all are unlabelled ones.
function withResponsesOf({ labels, targets }: SmallSet, rows: Rows): Rows {
  const [count, width] = [countOf(rows), targets?.shape[1] ?? 0];
  if (labels) return { ...rows, labels: rows.labels ?? new Array<null>(count).fill(null) };
  if (!targets || rows.targets) return rows;
  if (width > 1)
    throw badData('rows must have every target, since only a single target can be unlabelled');
  return { ...rows, targets: column(new Float64Array(count).fill(NaN)) };
}

/** New rows as a portion of a set, in its latent space. */
export function newPortion(
  run: Run,
  { autoencoder, settings, set }: CompressionParts,
  input: Input,
): Promise<Portion & { mass: number }> {
  const { rows: given, columns } = input.points;
  return runJob(
    run,
    32 * given + 8 * Math.min(given, newRowsFor(settings)) * settings.dimensions,
    async (stream) => {
      const responses = input.labels?.values ?? input.nullableTargets;
      const bare =
        !!responses && Array.prototype.every.call(responses, (response) => response === null);
      const [all] = await arrange(stream, [
        bare ? { points: input.points, weights: input.weights } : input,
      ]);
      // A bad cell is refused, whether or not its row is drawn.
      for (const matrix of [all.points, all.targets ?? []].flat())
        await measureColumns(stream, matrix);
      const some = thinned(all, newRowsFor(settings), new Random(settings.seed, `update ${given}`));
      const { rows } = some.points;
      const { scale } = await coderOf(stream, autoencoder);
      const normsOf = (x: Tensor) => stream.squaredNorms(scale(x));
      const norms = await mapRows(stream, some.points, new Float32Array(rows), normsOf, columns);
      const points = LazyMatrix.of('rows', await encodeTable(stream, autoencoder, some.points));
      const weights = new Float64Array(some.weights ?? new Float32Array(rows).fill(1));
      return {
        rows: withResponsesOf(
          set,
          rowsOf({ ...some, points, order: undefined }, { rows: sequence(rows), weights }),
        ),
        mass: all.mass ?? all.points.rows,
        least: await leastTargets(stream, labelledPart(all)),
        radius: Math.sqrt(norms.data.reduce((a, b) => Math.max(a, b))),
      };
    },
  );
}

function pooled(portions: readonly Portion[], shares: readonly number[]): Rows {
  const total = sumOf(shares);
  const all = join(
    portions.map(({ rows }, i) => {
      const gain = shares[i] / total / sumOf(rows.weights.data);
      return {
        ...rows,
        weights: column(Float64Array.from(rows.weights.data, (weight) => weight * gain)),
      };
    }),
  );
  return take(
    all,
    placesWhere(countOf(all), (row) => all.weights.data[row] > FORGOTTEN),
  );
}

function asReserve({ points, weights, labels, targets }: Rows): Reserve {
  return {
    points: { ...points, data: new Float32Array(points.data) },
    weights: new Float64Array(weights.data),
    labels,
    targets: targets && { ...targets, data: new Float64Array(targets.data) },
  };
}

/** What is asked of a combined set. */
export interface Combination {
  portions: readonly Portion[];
  /** Each portion's part of the set, in any unit. */
  shares: readonly number[];
  mass?: number;
  /** The size that is asked for, or else the usual one. */
  size?: number;
  usualSize: number;
}

/** One set for several portions, in the latent space of `like` and with its settings. */
export async function combine(
  run: Run,
  like: CompressionParts,
  asked: Combination,
): Promise<CompressionParts> {
  const {
    autoencoder,
    settings,
    targetScaling,
    scatter,
    heat,
    widths,
    tuning,
    reading,
    bands,
    familiarity,
  } = like;
  const { kernel, latentKernel, responseKernel } = settings;
  const space: LatentSpace = {
    autoencoder,
    kernels: { kernel, latentKernel, responseKernel },
    targetScaling,
  };
  const rows = pooled(asked.portions, asked.shares);
  const { plan, set, losses } = await Job.during(run, async (job) => {
    const latent = await loadLatent(job, space, rows, asked.size ?? asked.usualSize);
    const own = planCombination(settings, shapeOf(latent.data), asked.usualSize, asked.size);
    return { plan: own, ...(await compressLatent(latent, space, own.stageTwo)) };
  });
  // Each update of a long series must draw afresh, or their errors would not cancel.
  const task = {
    space: { ...space, kernels: { ...space.kernels, latentKernel: plan.reserveKernel } },
    plan: plan.reserve,
  };
  const reserve =
    countOf(rows) > plan.reserve.block
      ? await summarise(task, rows, `reserve ${sumOf(rows.points.data)}`, run)
      : rows;
  const radii = asked.portions.map(({ radius }) => radius ?? Infinity);
  const radius = Math.max(...radii);
  delete set.indices;
  return {
    autoencoder,
    targetScaling,
    scatter,
    heat,
    widths,
    bands,
    familiarity,
    least: like.least?.map((own, j) =>
      Math.min(...asked.portions.map(({ least }) => least?.[j] ?? own)),
    ),
    tuning,
    reading,
    set,
    losses,
    settings: { ...settings, size: plan.stageTwo.size },
    notes: [],
    mass: asked.mass,
    reserve: asReserve(reserve),
    radius: radius < Infinity ? radius : undefined,
  };
}
