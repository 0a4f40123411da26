import { greatestOf, sumOf } from '../data/arithmetic';
import { arrange, labelledPart } from '../data/arrange';
import type { Input } from '../data/dataset';
import { placesWhere } from '../data/indices';
import { LazyMatrix } from '../data/lazy-matrix';
import { extremesOf, leastTargets } from '../data/moments';
import { rowsIn } from '../data/scaling';
import type { SmallSet } from '../data/small-set';
import { mapRows } from '../data/transfer';
import { Job, type Run, runJob } from '../device/job';
import type { Tensor } from '../device/tensor';
import { badData } from '../errors/failure';
import { thinned } from '../math/kernel/supply';
import { Random } from '../math/random';
import { encodeRows, scaledCodecOf } from '../method/autoencoder/apply';
import { compressLatent } from '../method/compress';
import { notesOnLaterRows } from '../method/evaluate/later-rows';
import { notesOnNewRows } from '../method/evaluate/notes';
import { checkNewRows } from '../method/evaluate/result-check';
import type { CompressionParts, LatentSpace } from '../method/source';
import { newRowsFor, planCombination } from '../plan/combination';
import { shapeOf } from '../plan/shape';
import { loadLatent } from './memory';
import { reserveOf } from './reserve';
import { allRowsOf, asColumn, countOf, joinRows, type Rows, rowsOfSet, takeRows } from './rows';

/** Latent rows that are to be part of a set, with what is known of the rows that they stand for. */
export interface SetPart extends Pick<CompressionParts, 'mass' | 'radius' | 'least' | 'extremes'> {
  rows: Rows;
}

/** A row with less than this share of the weight has been forgotten. */
const FORGOTTEN = 1e-12;

/** A set as a part of another: its reserve, if it has one. */
export function partOfSet({
  set,
  reserve,
  mass,
  radius,
  least,
  extremes,
}: CompressionParts): SetPart {
  return { rows: rowsOfSet(reserve ?? set), mass, radius, least, extremes };
}

// Rows that have no responses at all are unlabelled ones.
function withResponsesOf({ labels, targets }: SmallSet, rows: Rows): Rows {
  const [count, width] = [countOf(rows), targets?.shape[1] ?? 0];
  if (labels) return { ...rows, labels: rows.labels ?? new Array<null>(count).fill(null) };
  if (!targets || rows.targets) return rows;
  if (width > 1)
    throw badData('rows must have every target, since only a single target can be unlabelled');
  return { ...rows, targets: asColumn(new Float64Array(count).fill(NaN)) };
}

/** New rows as a part of a set, in its latent space. */
export function partOfRows(
  run: Run,
  parts: CompressionParts,
  input: Input,
): Promise<SetPart & { mass: number; notes: string[] }> {
  const { autoencoder, settings, set } = parts;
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
      // This also refuses a bad cell, whether or not its row is drawn.
      const extremes = await extremesOf(stream, all);
      const some = thinned(all, newRowsFor(settings), new Random(settings.seed, `update ${given}`));
      const { rows } = some.points;
      const { scale } = await scaledCodecOf(stream, autoencoder);
      const normsOf = (x: Tensor) => stream.squaredNorms(scale(x));
      const norms = await mapRows(stream, some.points, new Float32Array(rows), normsOf, columns);
      const points = LazyMatrix.of('rows', await encodeRows(stream, autoencoder, some.points));
      return {
        rows: withResponsesOf(set, allRowsOf({ ...some, points, order: undefined })),
        mass: all.mass ?? all.points.rows,
        least: await leastTargets(stream, labelledPart(all)),
        radius: Math.sqrt(greatestOf(norms.data)),
        extremes: autoencoder.layout && extremes,
        notes: [
          ...(await notesOnLaterRows(stream, autoencoder, all)),
          ...notesOnNewRows(await checkNewRows(stream, parts, all), settings),
        ],
      };
    },
  );
}

function pooled(parts: readonly SetPart[], shares: readonly number[]): Rows {
  const total = sumOf(shares);
  const all = joinRows(
    parts.map(({ rows }, i) => {
      const gain = shares[i] / total / sumOf(rows.weights.data);
      return {
        ...rows,
        weights: asColumn(Float64Array.from(rows.weights.data, (weight) => weight * gain)),
      };
    }),
  );
  return takeRows(
    all,
    placesWhere(countOf(all), (row) => all.weights.data[row] > FORGOTTEN),
  );
}

// Unlabelled rows have no extremes for the targets, which come last.
function extremesOfAll(parts: readonly SetPart[]): SetPart['extremes'] {
  const known = parts.flatMap(({ extremes }) => extremes ?? []);
  if (known.length === 0) return undefined;
  const width = greatestOf(known.map(({ shape }) => shape[1]));
  const data = new Float64Array(2 * width).fill(Infinity, 0, width).fill(-Infinity, width);
  for (const [lowest, highest] of known.map(rowsIn))
    for (const j of lowest.keys()) {
      data[j] = Math.min(data[j], lowest[j]);
      data[width + j] = Math.max(data[width + j], highest[j]);
    }
  return { data, shape: [2, width] };
}

/** What is asked of a combined set. */
export interface Combination {
  parts: readonly SetPart[];
  /** Each part's share of the set, in any unit. */
  shares: readonly number[];
  mass?: number;
  /** The size that is asked for, or else the usual one. */
  size?: number;
  usualSize: number;
}

/** One set for several parts, in the latent space of `like` and with its settings. */
export async function combine(
  run: Run,
  like: CompressionParts,
  asked: Combination,
): Promise<CompressionParts> {
  const { autoencoder, settings, targetScaling } = like;
  const { kernel, latentKernel, responseKernel } = settings;
  const space: LatentSpace = {
    autoencoder,
    kernels: { kernel, latentKernel, responseKernel },
    targetScaling,
  };
  const rows = pooled(asked.parts, asked.shares);
  const { plan, set, losses } = await Job.during(run, async (job) => {
    const latent = await loadLatent(job, space, rows, asked.size ?? asked.usualSize);
    const planned = planCombination(settings, shapeOf(latent.data), asked.usualSize, asked.size);
    return { plan: planned, ...(await compressLatent(latent, space, planned.stageTwo)) };
  });
  const radius = Math.max(...asked.parts.map((part) => part.radius ?? Infinity));
  delete set.indices;
  return {
    ...like,
    set,
    losses,
    settings: { ...settings, size: plan.stageTwo.size },
    notes: [],
    mass: asked.mass,
    reserve: await reserveOf(run, space, plan, rows),
    radius: radius < Infinity ? radius : undefined,
    extremes: extremesOfAll(asked.parts),
    least: like.least?.map((value, j) =>
      Math.min(...asked.parts.map(({ least }) => least?.[j] ?? value)),
    ),
  };
}
