import type { Floats } from '../../../device/tensor';
import { sumBy } from '../../arithmetic';
import { derivedNames } from '../derived/names';
import { featuresOf, type Field, type Layout } from '../field';
import { namesOf } from '../layout';

/** A category keeps at most so many of its values, each of which has at least so many rows. */
const [MOST_LEVELS, LEAST_ROWS] = [32, 3];

/** A layout in which every gap and every new value of a category shows, though its own table had none. */
export interface MonitoredLayout {
  layout: Layout;
  /** The names of a row's numbers. */
  columns: string[];
  /** For each number of the old layout, the one that it adds to. */
  places: number[];
}

/**
 * The monitored form of a layout, given the sum of each of its numbers over some `rows`. Those alone choose the values
 * that a category keeps. The whole table would flatter its own choice, and fresh rows would seem to have too many others.
 */
export function monitoredLayout(layout: Layout, sums: Float64Array, rows: number): MonitoredLayout {
  const features = new Set(featuresOf(layout));
  const [columns, places]: [string[], number[]] = [[], []];
  const watched = (field: Field): Field => {
    const { type, levels = [], pooled, marked } = field;
    let wider: Field = { ...field, marked: true };
    if (type === 'category') {
      const counts = sums.slice(places.length, places.length + levels.length);
      const kept = [...levels.keys()]
        .filter((i) => counts[i] > LEAST_ROWS - 0.5 && !(pooled && i === levels.length - 1))
        .sort((a, b) => counts[b] - counts[a])
        .slice(0, MOST_LEVELS);
      const rest = sumBy(counts, (count, i) => (kept.includes(i) ? 0 : count));
      const shares = [...kept.map((i) => counts[i]), rest].map(
        (count) => Math.max(count, 0) / rows,
      );
      // No cell is the empty value, since an empty cell is a gap.
      wider = {
        ...wider,
        levels: [...kept.map((i) => levels[i]), ''],
        shares,
        pooled: true,
        ...(!pooled && { known: levels }),
      };
      for (const i of levels.keys())
        places.push(columns.length + (kept.includes(i) ? kept.indexOf(i) : kept.length));
    } else places.push(columns.length);
    columns.push(...namesOf(wider));
    if (marked) places.push(columns.length - 1);
    return wider;
  };
  const fields = layout.fields.map((field) => (features.has(field) ? watched(field) : field));
  const { derived, reading } = layout;
  for (const name of derived?.flatMap(derivedNames) ?? []) places.push(columns.push(name) - 1);
  return { layout: { fields, derived, reading }, columns, places };
}

/** Adds rows that the old layout encoded to `out`, as the monitored one would have encoded them. */
export function addAsMonitored(
  { columns, places }: MonitoredLayout,
  cells: Floats,
  out: Floats,
): void {
  for (let at = 0, first = 0; at < cells.length; first += columns.length)
    for (const place of places) out[first + place] += cells[at++];
}
