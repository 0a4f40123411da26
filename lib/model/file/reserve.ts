import { placesWhere } from '../../data/indices';
import { checkLabel, type Label } from '../../data/labels';
import type { SmallSet } from '../../data/small-set';
import { type Check, listOf, whole } from '../../errors/check';
import type { Reserve } from '../../method/source';
import type { Archive } from './archive';

/** Saves a set's reserve. A file holds only finite numbers, so unlabelled targets are saved as 0, with a mark. */
export function storeReserve(
  archive: Archive,
  { points, weights, labels, targets }: Reserve,
): void {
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

/** The reserve that goes with a set. */
export function restoreReserve(archive: Archive, set: SmallSet): Reserve {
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
