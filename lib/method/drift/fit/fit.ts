import { clamp } from '../../../data/arithmetic';
import type { LazyMatrix } from '../../../data/lazy-matrix';
import { columnNameOf } from '../../../data/schema/columns';
import type { Layout } from '../../../data/schema/field';
import { mapInTurns } from '../../../device/event-loop';
import type { Stream } from '../../../device/stream';
import { counted, listed } from '../../../errors/failure';
import { fixKernel, medianLengthscale } from '../../../math/kernel/median';
import { spacingOf } from '../../../math/kernel/spacing';
import { Random } from '../../../math/random';
import type { MonitorPlan } from '../../../plan/monitor';
import { encodeRows } from '../../autoencoder/apply';
import type { CompressionParts } from '../../source';
import { amountsOf, EDGES, fitEdges, watchedIn } from '../columns/bins';
import { fitMarginals, marginalAt, scorerOf } from '../columns/marginals';
import { type Counter, countRows } from '../counts';
import type { FeatureMap } from '../feature-map';
import type { MonitorParts } from '../monitor';
import { dependentColumns, LEADING_FEATURES, type Series } from '../order/series';
import { findTrends, withoutTrends } from '../order/trends';
import { fitWindowLimits } from '../order/windows';
import type { Reference } from './reference';
import { simulate } from './simulate';

/** Edges are found among at most this many rows, and marginals among about so many numbers. */
const [EDGE_ROWS, MARGINAL_CELLS] = [2048, 2 ** 22];

/** The rows' density is smoothed over this share of the median lengthscale, and the fine one over so many spacings of so many rows. */
const [BANDWIDTH, SPACINGS, FINE_ROWS] = [0.5, 4, 256];

async function featureMapOf(
  stream: Stream,
  { autoencoder, set: { points, weights } }: CompressionParts,
  plan: MonitorPlan,
  some: LazyMatrix,
): Promise<FeatureMap> {
  const latent = await stream.uploadMatrix(points);
  const kernel = await fixKernel(stream, plan.kernel, latent, plan.seed);
  const bandwidth = BANDWIDTH * (await medianLengthscale(stream, [latent], plan.seed));
  const rows = await encodeRows(stream, autoencoder, some);
  const lengthscale =
    SPACINGS * Math.sqrt(await spacingOf(stream, await stream.uploadMatrix(rows)));
  // Where rows are about as far apart as the kernel is wide, there is no finer detail to see.
  const fine = plan.isDetailed && lengthscale < bandwidth ? { rows, lengthscale } : undefined;
  return { autoencoder, points, weights, kernel, bandwidth, fine };
}

async function seriesOf(
  stream: Stream,
  counter: Counter,
  { marginals, mean }: Pick<MonitorParts, 'marginals' | 'mean'>,
  ordered: LazyMatrix,
): Promise<Series> {
  const { watched } = counter;
  const { rows } = ordered;
  const width = Math.min(LEADING_FEATURES, mean.length);
  const scorers = await mapInTurns(watched, (_, j) => scorerOf(marginalAt(marginals, j)));
  const columns = watched.map(() => new Float32Array(rows));
  const features = new Float32Array(rows * width);
  await countRows(stream, counter, ordered, {
    most: 1,
    visit(seen, bins) {
      const {
        first,
        scores: { length },
      } = seen;
      for (const [j, column] of watched.entries()) {
        const amounts = column.levels === 0 && amountsOf(column, seen);
        for (let row = 0; row < length; row++)
          columns[j][first + row] = amounts
            ? Number.isNaN(amounts[row])
              ? NaN
              : scorers[j](amounts[row])
            : bins[row * watched.length + j];
      }
      for (let row = 0; row < length; row++)
        for (let k = 0; k < width; k++)
          features[(first + row) * width + k] = seen.features[row * mean.length + k] - mean[k];
    },
  });
  return { rows, columns, features };
}

// What the order of the reference shows: columns that rise, and neighbouring rows that are alike.
async function learnOrder(
  stream: Stream,
  counter: Counter,
  parts: Pick<MonitorParts, 'marginals' | 'mean'>,
  ordered: LazyMatrix,
  plan: MonitorPlan,
) {
  const { watched } = counter;
  const notes: string[] = [];
  const namesOf = (places: number[]) => [
    ...new Set(
      places.flatMap((j) => (watched[j].index < 0 ? [] : columnNameOf(watched[j].field.name))),
    ),
  ];
  const rises = await findTrends(stream, watched, ordered);
  const [inOrder, dates] = [true, false].map(
    (isInOrder) =>
      rises?.columns.flatMap((rise) => (rise.inOrder === isInOrder ? rise.column : [])) ?? [],
  );
  if (inOrder.length > 0)
    notes.push(
      `the reference is in order of ${listed(namesOf(inOrder))}, so a further rise or fall in that is not taken as drift`,
    );
  if (dates.length > 0)
    notes.push(`later dates in ${listed(namesOf(dates))} are not taken as drift`);
  const rows =
    rises && inOrder.length > 0
      ? await withoutTrends(
          stream,
          rises,
          watched,
          inOrder,
          ordered,
          new Random(plan.seed, 'rises'),
        )
      : ordered;
  const series = await seriesOf(stream, counter, parts, rows);
  // Levelling breaks a rising column's ties with the others, and so changes the rows as wholes.
  const alike = (await dependentColumns(stream, watched, series)).filter(
    (j) => inOrder.length === 0 || watched[j].index >= 0,
  );
  if (plan.ordered === 'auto' && alike.length === 0) return { rises, notes };

  // A large category whose values come in runs names users or visits.
  const ids = new Set(
    watched.flatMap(({ kind, index }) =>
      kind === 'rare' && alike.some((j) => watched[j].index === index) ? index : [],
    ),
  );
  const transient = [...watched.keys()].filter((j) => ids.has(watched[j].index));
  if (ids.size > 0)
    notes.push(
      `the many values of ${listed(namesOf(transient))} come and go, so only gaps are watched there`,
    );
  const stretches = await fitWindowLimits(stream, watched, series, plan.stride, transient);
  const names = namesOf(alike);
  const largest = Math.round(plan.stride * stretches.sizes[stretches.sizes.length - 1]);
  const why =
    alike.length > 0
      ? `neighbouring rows are alike${names.length > 0 ? `, as in ${listed(names.slice(0, 3))}` : ''}, so `
      : '';
  notes.push(
    `${why}a batch is ordinary if it is like a stretch of the reference, which has enough of those for up to ${counted(largest, 'row')} at a time; if it is only sorted, turn the option ordered off`,
  );
  return { rises, stretches, notes };
}

/** Makes a monitor of a set that was fitted to the `seen` rows of a reference, and calibrates it on the others. */
export async function calibrate(
  stream: Stream,
  small: CompressionParts,
  layout: Layout,
  { seen, unseen, ordered }: Reference,
  plan: MonitorPlan,
): Promise<MonitorParts> {
  const random = new Random(plan.seed, 'calibration');
  const featureMap = await featureMapOf(
    stream,
    small,
    plan,
    seen.select(random.subset(seen.rows, FINE_ROWS)),
  );
  const watched = watchedIn(layout, featureMap.fine ? 2 : 1);
  const unbinned = { featureMap, watched, edges: new Float64Array(watched.length * EDGES) };
  const some = seen.select(random.subset(seen.rows, EDGE_ROWS));
  const edges = await fitEdges(
    stream,
    watched,
    (await countRows(stream, unbinned, some, { most: EDGE_ROWS })).kept,
  );
  const counter = { ...unbinned, edges: edges.data };

  const { rows } = unseen;
  const size = featureMap.weights.length;
  const features = new Float32Array(rows * size);
  const bins = new Uint16Array(rows * watched.length);
  const counted = await countRows(stream, counter, unseen, {
    most: clamp(Math.floor(MARGINAL_CELLS / unseen.columns), 1024, 2 ** 14),
    visit({ first, features: run }, found) {
      features.set(run, first * size);
      bins.set(found, first * watched.length);
    },
  });
  const { counts } = counted;
  const mean = counted.features.map((sum) => sum / rows);
  await stream.forEach(rows, size, (row) => {
    for (let k = 0; k < size; k++) features[row * size + k] -= mean[k];
  });
  const { largestBatch } = plan;
  const usual = await simulate(
    stream,
    random,
    watched,
    { rows, features, bins, counts },
    largestBatch,
  );
  const parts = {
    ...featureMap,
    mean,
    edges,
    counts,
    largestBatch,
    usual,
    marginals: await fitMarginals(stream, watched, counted.kept),
  };
  return {
    ...parts,
    notes: [],
    ...(ordered && (await learnOrder(stream, counter, parts, ordered, plan))),
  };
}
