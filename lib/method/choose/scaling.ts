import { type Moments, typicalDeviation } from '../../data/moments';
import { type Scaling, type ScalingKind, scalingOf } from '../../data/scaling';
import { badData } from '../../errors/failure';

/**
 * Tells many columns in one unit from a table of mixed units. An embedding's columns all vary alike.
 * Most of an image's reach the same bounds, and those that fall far short do so because they seldom
 * leave their resting value: standardising would blow them up.
 */
export function chooseScaling({ mean, deviation, lowest, highest }: Moments): ScalingKind {
  const varying = Array.from(mean, (centre, j) => ({
    deviation: deviation[j],
    range: highest[j] - lowest[j],
    margin: Math.min(centre - lowest[j], highest[j] - centre),
  })).filter(({ range }) => range > 0);
  if (varying.length < 16) return 'standard';
  const largest = deviation.reduce((a, b) => Math.max(a, b));
  if (varying.every((column) => column.deviation >= largest / 2)) return 'shared';

  const widest = varying.reduce((most, { range }) => Math.max(most, range), 0);
  const full = varying.filter(({ range }) => range >= 0.75 * widest);
  const narrow = varying.filter(({ range }) => range < widest / 8);
  const busy = narrow.filter(({ range, margin }) => margin > range / 10);
  const image =
    full.length >= varying.length / 2 &&
    busy.length <= varying.length / 100 &&
    narrow.every(({ range }) => range > widest * 1e-5);
  return image ? 'shared' : 'standard';
}

/** A scaling of some kind. Each centres the data, since distances from dot products need that. */
export function fitScaling(kind: ScalingKind, moments: Moments, name: string): Scaling {
  const { mean, deviation } = moments;
  const typical = typicalDeviation(moments);
  if (kind === 'none' && typical > 0 && (typical < 1e-12 || typical > 1e12)) {
    const message =
      `${name} varies by about ${typical.toPrecision(2)}, which float32 cannot work with ` +
      "unscaled; use scaling: 'shared'";
    throw badData(message);
  }
  const unit = deviation.map((own) => ({ standard: own, shared: typical, none: 1 })[kind] || 1);
  const back = unit.map((u, j) => (deviation[j] > 0 ? u : 0));
  return scalingOf(mean, unit, back);
}

/** The sum of the variances that some columns have after scaling. */
export function scaledVariance({ table, columns }: Scaling, { deviation }: Moments): number {
  return deviation.reduce((sum, s, j) => sum + (s / table.data[columns + j]) ** 2, 0);
}
