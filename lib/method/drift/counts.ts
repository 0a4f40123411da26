import { clamp, concatenated, runningSums, sumBy } from '../../data/arithmetic';
import { sequence } from '../../data/indices';
import type { LazyMatrix } from '../../data/lazy-matrix';
import { columnNameOf } from '../../data/schema/columns';
import type { Problems } from '../../data/schema/encoding/problems';
import type { Stream } from '../../device/stream';
import { arrayOf, type Floats } from '../../device/tensor';
import { amountsOf, findBins, type RowCells, type WatchedColumn } from './columns/bins';
import { type FeatureMap, type MappedRows, mapToFeatures } from './feature-map';

/** Some of a batch's rows, evenly spaced, with what was seen of them. */
export interface KeptRows extends RowCells {
  places: Uint32Array;
  features: Float32Array;
  latent: Float32Array;
}

/** What a batch's rows add up to. Those of several batches can be joined. */
export interface BatchCounts {
  rows: number;
  features: Float64Array;
  counts: Float64Array;
  /** Each quantity's sum of normal scores, and of their squares, if the reference is ordered. */
  moments: Float64Array;
  scores: Float64Array;
  kept: KeptRows;
}

/** What it takes to count rows. */
export interface Counter {
  featureMap: FeatureMap;
  watched: WatchedColumn[];
  edges: Float64Array;
  /** For each watched quantity, what gives its normal scores. */
  scorers?: ((amount: number) => number)[];
}

/** About so many numbers are kept of a batch's rows, within these numbers of rows. */
const [KEPT_CELLS, LEAST_KEPT, MOST_KEPT] = [2 ** 19, 512, 8192];

function emptyKept({ featureMap, watched }: Counter, matrix: LazyMatrix, count: number): KeptRows {
  const wholes = watched.filter(({ kind }) => kind === 'whole');
  return {
    places: sequence(count).map((i) => ((i + 0.5) * matrix.rows) / count),
    cells: new arrayOf[matrix.dtype](count * matrix.columns),
    wholes: wholes.map(() => new Float32Array(count)),
    features: new Float32Array(count * featureMap.weights.length),
    latent: new Float32Array(count * featureMap.points.shape[1]),
  };
}

// Copies the rows of a run that are to be kept, from the next that is due. It gives the one after.
function keep(kept: KeptRows, seen: MappedRows, next: number): number {
  const { places } = kept;
  const rows = seen.scores.length;
  const pairs: [Floats, Floats][] = [
    [kept.cells, seen.cells],
    [kept.features, seen.features],
    [kept.latent, seen.latent],
    ...kept.wholes.map((whole, k): [Floats, Floats] => [whole, seen.wholes[k]]),
  ];
  while (places[next] < seen.first + rows) {
    const row = places[next] - seen.first;
    let run = 1;
    while (row + run < rows && places[next + run] === places[next] + run) run++;
    for (const [to, from] of pairs) {
      const width = from.length / rows;
      to.set(from.subarray(row * width, (row + run) * width), next * width);
    }
    next += run;
  }
  return next;
}

// A monitor of a matrix has no marks, so its gaps are known only from the problems of the rows.
function markGaps(
  watched: WatchedColumn[],
  bins: Uint16Array,
  first: number,
  gaps: Problems['gaps'],
): void {
  for (let row = 0; row * watched.length < bins.length; row++) {
    const lacking = gaps.get(first + row);
    if (!lacking) continue;
    for (const [j, { kind, field, bins: count }] of watched.entries())
      if (kind === 'quantity' && !field.marked && lacking.has(columnNameOf(field.name)))
        bins[row * watched.length + j] = count - 1;
  }
}

/** Counts a matrix's rows. `visit` also hears of each run of them, with its bins. */
export async function countRows(
  stream: Stream,
  counter: Counter,
  matrix: LazyMatrix,
  {
    gaps,
    most,
    visit,
  }: {
    gaps?: Problems['gaps'];
    most?: number;
    visit?: (seen: MappedRows, bins: Uint16Array) => void;
  } = {},
): Promise<BatchCounts> {
  const { featureMap, watched, edges, scorers } = counter;
  const { first: last, bins: lastBins } = watched[watched.length - 1];
  const features = new Float64Array(featureMap.weights.length);
  const counts = new Float64Array(last + lastBins);
  const moments = new Float64Array(scorers ? 2 * watched.length : 0);
  const scores = new Float64Array(matrix.rows);
  const count = Math.min(
    matrix.rows,
    most ?? clamp(Math.floor(KEPT_CELLS / matrix.columns), LEAST_KEPT, MOST_KEPT),
  );
  let [kept, next] = [emptyKept(counter, matrix, 0), 0];
  await mapToFeatures(stream, featureMap, matrix, (seen) => {
    const bins = findBins(watched, edges, seen);
    if (gaps?.size) markGaps(watched, bins, seen.first, gaps);
    for (let at = 0; at < bins.length;)
      for (let j = 0; j < watched.length; j++) counts[watched[j].first + bins[at++]]++;
    for (let at = 0, all = seen.features; at < all.length;)
      for (let k = 0; k < features.length; k++) features[k] += all[at++];
    for (const [j, scoreOf] of scorers?.entries() ?? [])
      for (const amount of watched[j].levels === 0 ? amountsOf(watched[j], seen) : []) {
        const score = Number.isNaN(amount) ? 0 : scoreOf(amount);
        moments[2 * j] += score;
        moments[2 * j + 1] += score * score;
      }
    scores.set(seen.scores, seen.first);
    if (seen.scores.length === count && count === matrix.rows)
      kept = { ...seen, places: sequence(count) };
    else
      next = keep((kept = seen.first > 0 ? kept : emptyKept(counter, matrix, count)), seen, next);
    visit?.(seen, bins);
  });
  return { rows: matrix.rows, features, counts, moments, scores, kept };
}

/** The sums of some counts, which are all that a test needs. */
export type Totals = Pick<BatchCounts, 'rows' | 'features' | 'counts' | 'moments'>;

/** The totals of several batches together. */
export function totalsOf(parts: readonly Totals[]): Totals {
  const sumOfAll = (key: 'features' | 'counts' | 'moments') => {
    const sums = new Float64Array(parts[0][key].length);
    for (const { [key]: terms } of parts) for (let i = 0; i < sums.length; i++) sums[i] += terms[i];
    return sums;
  };
  return {
    rows: sumBy(parts, ({ rows }) => rows),
    features: sumOfAll('features'),
    counts: sumOfAll('counts'),
    moments: sumOfAll('moments'),
  };
}

/** The counts of several batches, one after another. */
export function joinCounts(parts: readonly BatchCounts[]): BatchCounts {
  if (parts.length === 1) return parts[0];
  const joined = <All extends Floats | Uint32Array>(
    Type: new (length: number) => All,
    of: (part: BatchCounts, place: number) => ArrayLike<number>,
  ) => concatenated(Type, parts.map(of));
  const starts = runningSums(parts.map(({ rows }) => rows));
  return {
    ...totalsOf(parts),
    scores: joined(Float64Array, ({ scores }) => scores),
    kept: {
      places: joined(Uint32Array, ({ kept }, i) => kept.places.map((place) => starts[i] + place)),
      cells: joined(Float64Array, ({ kept }) => kept.cells),
      wholes: parts[0].kept.wholes.map((_, k) =>
        joined(Float32Array, ({ kept }) => kept.wholes[k]),
      ),
      features: joined(Float32Array, ({ kept }) => kept.features),
      latent: joined(Float32Array, ({ kept }) => kept.latent),
    },
  };
}
