import { sumOf } from '../../data/arithmetic';
import {
  type Check,
  finite,
  flag,
  listOf,
  nonNegative,
  optional,
  positive,
  record,
  whole,
} from '../../errors/check';
import { limits } from '../../errors/limits';
import { checkFixedKernel } from '../../math/kernel/kernel';
import { EDGES, type WatchedColumn, watchedIn } from '../../method/drift/columns/bins';
import { marginalsOfBins } from '../../method/drift/columns/marginals';
import type { MonitorParts } from '../../method/drift/monitor';
import type { Trends } from '../../method/drift/order/trends';
import { statisticCount, type WindowLimits } from '../../method/drift/order/windows';
import { MOST_POINTS } from '../../plan/monitor';
import type { FittedAutoencoder } from '../autoencoder';
import type { Archive } from './archive';
import { corrupt } from './safetensors';

const checkGamma = record({ mean: nonNegative, variance: nonNegative });
const checkRows = whole(1, limits.rows);

const checkStored = record({
  kernel: checkFixedKernel,
  bandwidth: positive,
  fine: optional(positive),
  largestBatch: checkRows,
  usual: listOf(
    record({
      rows: checkRows,
      latent: checkGamma,
      total: checkGamma,
      quantiles: listOf(finite, 1),
      tail: positive,
    }),
    1,
  ),
});

const ascendFromOne = (sizes: number[]) =>
  sizes.every((size, i) => (i > 0 ? size > sizes[i - 1] : size === 1));

/** Adds a monitor to an archive that has its autoencoder. */
export function storeMonitor(archive: Archive, parts: MonitorParts): void {
  const { kernel, bandwidth, fine, largestBatch, usual, rises, stretches } = parts;
  archive.putValue('monitor', { kernel, bandwidth, fine: fine?.lengthscale, largestBatch, usual });
  archive.putMatrix('fine', fine?.rows);
  archive.putValue('notes', parts.notes);
  for (const name of ['points', 'edges', 'marginals'] as const)
    archive.putMatrix(name, parts[name]);
  for (const name of ['weights', 'mean', 'counts'] as const) archive.putList(name, parts[name]);
  archive.putValue('rises', rises?.columns);
  archive.putMatrix('rises.donors', rises?.donors);
  if (!stretches) return;
  const { centre, limits: quantiles, ...rest } = stretches;
  archive.putValue('stretches', rest);
  archive.putMatrix('stretches.centre', { data: centre, shape: [centre.length, 1] });
  archive.putMatrix('stretches.limits', quantiles);
}

function restoreTrends(archive: Archive, watched: WatchedColumn[]): Trends {
  const columns = archive.value(
    'rises',
    listOf(
      record({
        column: whole(0, watched.length - 1),
        inOrder: flag,
        isClock: flag,
        pace: nonNegative,
      }),
      1,
    ),
  );
  if (columns.some(({ column }) => watched[column].kind !== 'quantity'))
    throw corrupt('a column that rises is no quantity');
  return { columns, donors: archive.matrix('rises.donors', Float64Array, columns.length) };
}

function restoreWindowLimits(archive: Archive, count: number): WindowLimits {
  const each: Check<number[]> = listOf(nonNegative, 1);
  const stored = archive.value(
    'stretches',
    record({ sizes: listOf(checkRows, 1), stride: positive, offsets: each, floors: each }),
  );
  if (
    !ascendFromOne(stored.sizes) ||
    [stored.offsets, stored.floors].some(({ length }) => length !== stored.sizes.length)
  )
    throw corrupt('its stretches disagree');
  return {
    ...stored,
    centre: archive.matrix('stretches.centre', Float32Array, count, 1).data,
    limits: archive.matrix('stretches.limits', Float32Array, stored.sizes.length * count, 5),
  };
}

/** What `storeMonitor` added. */
export function restoreMonitor(
  archive: Archive,
  { parts: autoencoder, layout, settings }: FittedAutoencoder,
): MonitorParts {
  const stored = archive.value('monitor', checkStored);
  const points = archive.matrix('points', Float32Array, undefined, settings.dimensions);
  const [size] = points.shape;
  const watched = watchedIn(layout, stored.fine ? 2 : 1);
  const counts = archive.list('counts', sumOf(watched.map(({ bins }) => bins)));
  const edges = archive.matrix('edges', Float64Array, watched.length, EDGES);
  const marginals =
    archive.optional('marginals', Float64Array, watched.length) ??
    marginalsOfBins(watched, edges.data, counts);
  if (
    size > MOST_POINTS ||
    !ascendFromOne(stored.usual.map(({ rows }) => rows)) ||
    counts.some((count) => count < 0) ||
    marginals.shape[1] % 2 > 0
  )
    throw corrupt('its parts disagree');
  const [weights, mean] = ['weights', 'mean'].map((name) => archive.list(name, size));
  return {
    ...stored,
    fine: stored.fine
      ? {
          lengthscale: stored.fine,
          rows: archive.matrix('fine', Float32Array, undefined, settings.dimensions),
        }
      : undefined,
    autoencoder,
    points,
    weights,
    mean,
    edges,
    counts,
    marginals,
    rises: archive.has('rises.donors') ? restoreTrends(archive, watched) : undefined,
    stretches: archive.has('stretches.limits')
      ? restoreWindowLimits(archive, statisticCount(watched))
      : undefined,
    notes: archive.notes(),
  };
}
