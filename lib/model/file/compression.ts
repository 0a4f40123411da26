import { placesWhere } from '../../data/indices';
import { checkLabel, type Label } from '../../data/labels';
import type { SmallSet } from '../../data/small-set';
import {
  type Check,
  type Checked,
  flag,
  listOf,
  nonNegative,
  optional,
  positive,
  record,
  whole,
} from '../../errors/check';
import type { CompressionParts, Reserve } from '../../method/source';
import { checkSettings } from '../../plan/settings';
import type { Archive } from './archive';
import { restoreAutoencoder, storeAutoencoder } from './autoencoder';
import { restoreProfile, storeProfile } from './profile';
import { corrupt } from './safetensors';

/** The parts that are saved as JSON under their own names. Any may be absent. */
const VALUES = {
  scatter: nonNegative,
  heat: positive,
  widths: listOf(positive),
  tuning: record({
    lengthscale: positive,
    noise: positive,
    link: optional(
      record({ sharpness: nonNegative, power: nonNegative, prior: optional(nonNegative) }),
    ),
  }),
  reading: record({ whole: flag, pooled: flag }),
  radius: positive,
  mass: positive,
};
const KEYS = Object.keys(VALUES) as (keyof typeof VALUES)[];

// A file holds only finite numbers, so unlabelled targets are saved as 0, with a mark.
function storeReserve(archive: Archive, { points, weights, labels, targets }: Reserve): void {
  archive.putRounded('reserve.points', points);
  archive.putList('reserve.weights', weights);
  archive.putValue('reserve.labels', labels);
  archive.putMatrix(
    'reserve.targets',
    targets && { ...targets, data: targets.data.map((y) => y || 0) },
  );
  archive.putValue(
    'reserve.unlabelled',
    targets && placesWhere(targets.data.length, (at) => Number.isNaN(targets.data[at])),
  );
}

function restoreReserve(archive: Archive, set: SmallSet): Reserve {
  const points = archive.matrix('reserve.points', Float32Array, undefined, set.points.shape[1]);
  const [rows] = points.shape;
  const orNull: Check<Label | null> = (value, name) =>
    value === null ? null : checkLabel(value, name);
  const labels = set.labels && archive.value('reserve.labels', listOf(orNull, rows, rows));
  const targets =
    set.targets && archive.matrix('reserve.targets', Float64Array, rows, set.targets.shape[1]);
  if (targets)
    for (const at of archive.value('reserve.unlabelled', listOf(whole(0, targets.data.length - 1))))
      targets.data[at] = NaN;
  return { points, weights: archive.list('reserve.weights', rows), labels, targets };
}

/** Adds a compression, with its autoencoder, to an archive. */
export function storeCompression(archive: Archive, parts: CompressionParts): void {
  const { set, losses, targetScaling, reserve } = parts;
  storeAutoencoder(archive, parts.autoencoder);
  for (const key of [...KEYS, 'settings', 'notes'] as const) archive.putValue(key, parts[key]);
  archive.putValue('labels', set.labels);
  storeProfile(archive, parts);
  archive.putRounded('points', set.points);
  archive.putList('weights', set.weights);
  archive.putMatrix('targets', set.targets);
  archive.putScaling('targetScaling', targetScaling);
  archive.putList('indices', set.indices);
  archive.putMatrix('extremes', parts.extremes);
  archive.putHistory('history.points', losses);
  if (reserve) storeReserve(archive, reserve);
}

/** What `storeCompression` added. */
export function restoreCompression(archive: Archive): CompressionParts {
  const autoencoder = restoreAutoencoder(archive);
  const settings = archive.value('settings', checkSettings);
  const { size, dimensions, responseKernel } = settings;
  const labels = archive.value('labels', optional(listOf(checkLabel, size, size)));
  const targets = archive.optional('targets', Float64Array, size);
  if (dimensions !== autoencoder.settings.dimensions || (targets && (labels || !responseKernel)))
    throw corrupt('its parts disagree');
  const set: SmallSet = {
    points: archive.matrix('points', Float32Array, size, dimensions),
    weights: archive.list('weights', size),
    ...(labels && { labels }),
    ...(targets && { targets }),
    ...(archive.has('indices') && { indices: Array.from(archive.list('indices', size)) }),
  };
  const values = KEYS.map((key) => [key, archive.value(key, optional<unknown>(VALUES[key]))]);
  return {
    ...(Object.fromEntries(values) as Checked<typeof VALUES>),
    ...restoreProfile(archive, targets?.shape[1] ?? 0),
    autoencoder,
    set,
    settings,
    losses: Array.from(archive.list('history.points')),
    targetScaling: targets && archive.scaling('targetScaling', targets.shape[1]),
    extremes: archive.optional('extremes', Float64Array, 2),
    notes: archive.notes(),
    reserve: archive.has('reserve.points') ? restoreReserve(archive, set) : undefined,
  };
}
