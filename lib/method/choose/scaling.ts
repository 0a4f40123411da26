import { greatestOf, sumBy } from '../../data/arithmetic';
import type { Data } from '../../data/arrange';
import { type Moments, typicalDeviation } from '../../data/moments';
import { type Scaling, type ScalingKind, scalingOf, withUnits } from '../../data/scaling';
import { unitsOf } from '../../data/schema/encoding/units';
import { notesOnLayout } from '../../data/schema/layout';
import type { Stream } from '../../device/stream';
import { badData } from '../../errors/failure';
import type { AutoencoderPlan } from '../../plan/plan';
import { notesOnColumns } from './column-notes';
import { examineColumns, fitRobustScaling } from './robust';

/**
 * Tells many columns in one unit from a table of mixed units. An embedding's columns all vary alike.
 * Most of an image's reach the same bounds, and those that fall far short do so because they seldom
 * leave their resting value: standardising would blow them up.
 */
function sharesOneUnit({ mean, deviation, lowest, highest }: Moments): boolean {
  const varying = Array.from(mean, (centre, j) => ({
    deviation: deviation[j],
    range: highest[j] - lowest[j],
    margin: Math.min(centre - lowest[j], highest[j] - centre),
  })).filter(({ range }) => range > 0);
  if (varying.length < 16) return false;
  const largest = greatestOf(deviation);
  if (varying.every((column) => column.deviation >= largest / 2)) return true;

  const widest = varying.reduce((most, { range }) => Math.max(most, range), 0);
  const full = varying.filter(({ range }) => range >= 0.75 * widest);
  const narrow = varying.filter(({ range }) => range < widest / 8);
  const busy = narrow.filter(({ range, margin }) => margin > range / 10);
  return (
    full.length >= varying.length / 2 &&
    busy.length <= varying.length / 100 &&
    narrow.every(({ range }) => range > widest * 1e-5)
  );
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
  const unit = deviation.map(
    (spread) => ({ standard: spread, robust: spread, shared: typical, none: 1 })[kind] || 1,
  );
  const back = unit.map((u, j) => (deviation[j] > 0 ? u : 0));
  return scalingOf(mean, unit, back);
}

function scaledVariance({ table, columns }: Scaling, { deviation }: Moments): number {
  return sumBy(deviation, (s, j) => (s / table.data[columns + j]) ** 2);
}

/** A scaling of the data's columns, with what it found. */
export interface FittedScaling {
  kind: ScalingKind;
  scaling: Scaling;
  /** The sum of the variances of the scaled columns. */
  variance: number;
  /** If the scaling is warped, the standard one that it stands in for. */
  standard?: Scaling;
  notes: string[];
}

/** Chooses the kind of scaling, if that is left open, and fits it. */
export async function chooseScaling(
  stream: Stream,
  data: Data,
  moments: Moments,
  { scaling: asked, seed, layout }: Pick<AutoencoderPlan, 'scaling' | 'seed' | 'layout'>,
): Promise<FittedScaling> {
  const { units, shared: grouped } = unitsOf(layout, moments.deviation) ?? {};
  const isOneVector = grouped?.size === data.points.columns && new Set(units).size === 1;
  const mixed = units?.some((unit, j) => unit > 0 && moments.deviation[j] > 0);
  const shared =
    (asked === 'auto' || asked === 'shared') && (isOneVector || (!mixed && sharesOneUnit(moments)));
  const faults = shared ? [] : await examineColumns(stream, data, moments, seed, grouped);
  const suited = shared ? 'shared' : faults.length > 0 ? 'robust' : 'standard';
  const kind = asked === 'auto' ? suited : asked;
  const notes = [
    ...(layout ? notesOnLayout(layout) : []),
    ...notesOnColumns(faults, kind, data.columns),
  ];
  if (kind === 'robust') {
    const { scaling, standard, variance } = await fitRobustScaling(stream, data, moments, faults);
    const fewer =
      units?.reduce(
        (sum, unit, j) =>
          sum + (unit && moments.deviation[j] && 1 - (moments.deviation[j] / unit) ** 2),
        0,
      ) ?? 0;
    return {
      kind,
      notes,
      scaling: withUnits(scaling, units),
      standard: standard && withUnits(standard, units),
      variance: variance - fewer,
    };
  }
  const scaling = withUnits(
    fitScaling(kind, moments, data.points.name),
    kind === 'standard' ? units : undefined,
  );
  return { kind, scaling, variance: scaledVariance(scaling, moments), notes };
}
