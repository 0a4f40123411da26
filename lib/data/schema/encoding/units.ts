import { sumBy } from '../../arithmetic';
import { derivedNames } from '../derived/names';
import { featuresOf, type Layout } from '../field';
import { kindOf } from '../layout';

/** Some of a row's numbers that share one scale. */
interface Group {
  places: number[];
  /** Whether it is as much as a whole table, as an embedding or a bag of words is, or only as much as a column. */
  isWide: boolean;
}

function groupsIn(layout: Layout): { groups: Group[]; units: number[]; singles: number } {
  const vectors = new Map<string, Group>();
  const units: number[] = [];
  const marks: [place: number, vector: Group][] = [];
  let singles = 0;
  for (const field of featuresOf(layout)) {
    const { vector, apart, marked } = field;
    if (vector === undefined || apart) singles++;
    else {
      const group = vectors.get(vector) ?? { places: [], isWide: true };
      vectors.set(vector, group);
      group.places.push(units.length);
      if (marked) marks.push([units.length + 1, group]);
    }
    units.push(
      ...kindOf(field)
        .units(field)
        .map((unit) => (layout.plain ? 0 : unit)),
    );
  }
  // A vector's items are missing together, so their marks count as one.
  for (const [place, { places }] of marks) units[place] = Math.sqrt(places.length);
  const groups = [...vectors.values()];
  for (const derived of layout.derived ?? [])
    if (['mark', 'blank', 'rare'].includes(derived.type)) units.push(1);
    else
      groups.push({
        places: derivedNames(derived).map(() => units.push(0) - 1),
        isWide: derived.type === 'words',
      });
  return { groups, units, singles };
}

/** The units that a layout sets for a row's numbers. */
export interface LayoutUnits {
  /** The unit of each, or 0 where the scaling is to find it. */
  units: number[];
  /** Those that share their unit with others, and so must not be treated one by one. */
  shared: Set<number>;
}

/**
 * The units of a row's numbers, given their deviations. A vector varies as much as all the single columns
 * together, so that neither side drowns the other, but its items never more than a column each.
 */
export function unitsOf(
  layout: Layout | undefined,
  deviation: ArrayLike<number>,
): LayoutUnits | undefined {
  if (!layout) return undefined;
  const { groups, units, singles } = groupsIn(layout);
  // Nothing but one list of numbers is just a matrix.
  if (layout.plain && (groups.length === 0 || groups.length + singles === 1)) return undefined;
  for (const { places, isWide } of groups) {
    const variance = sumBy(places, (j) => deviation[j] ** 2);
    const weight = isWide ? Math.min(Math.max(singles, 1), places.length) : 1;
    for (const j of places) units[j] = Math.sqrt(variance / weight) || 1;
  }
  return { units, shared: new Set(groups.flatMap(({ places }) => places)) };
}
