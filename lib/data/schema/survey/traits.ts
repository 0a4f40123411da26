import { scrambled, sumBy } from '../../arithmetic';
import { type CellKind, readCell } from '../cells/cells';
import { MOST_COUNTED, type Span, type Tally } from './tally';

/** A column of some kind may have this share of other cells, or any share of so few distinct words. */
const [STRAY, FEW_WORDS] = [0.05, 2];

/** In fewer rows than this, a counter or a key cannot be told from chance. */
export const LEAST_ROWS = 20;

/** A column is a key, or free text, if it has this share of distinct values. */
const UNIQUE = 0.7;

/** How many rows some of a tally's levels have. */
export function sumOfCounts(levels: Iterable<[string, { count: number }]>): number {
  return sumBy([...levels], ([, { count }]) => count);
}

/** A tally's levels that are neither of some kind nor gaps. */
export function strayLevels({ levels, kinds, rows, empty, missing }: Tally, kind: CellKind) {
  if (kinds[kind].count + empty + missing === rows) return [];
  return [...levels].filter(([, { level }]) => (readCell(level)?.kind ?? kind) !== kind);
}

/** The kind that all of a column's values are, but for a few words such as "unknown". */
export function cellKindOf(tally: Tally): CellKind {
  const { kinds, rows, empty, missing, levels } = tally;
  const values = rows - empty - missing;
  if (kinds.boolean.count === values) {
    // Single letters, such as F, T and N, may well be codes.
    const letters = [...levels.keys()].filter(({ length }) => length === 1).join('');
    return /^([yn]*|[tf]*)$/i.test(letters) ? 'boolean' : 'word';
  }
  const kind = (['number', 'date', 'clock'] as const).reduce((a, b) =>
    kinds[b].count > kinds[a].count ? b : a,
  );
  const others = values - kinds[kind].count;
  const strays = strayLevels(tally, kind);
  const varied = levels.size - strays.length > 10;
  const known = sumOfCounts(strays) >= others;
  return others === 0 ||
    (known && (others <= STRAY * values || (varied && strays.length <= FEW_WORDS)))
    ? kind
    : 'word';
}

/** Whether a column has each whole number of a range once, in any order. */
export function isCounter({ rows, kinds, hash }: Tally): boolean {
  const [{ count, least, most, grain }] = kinds.number.spans;
  if (count < rows || grain === 0 || most - least + 1 !== count || most > 2 ** 52) return false;
  let expected = 0;
  for (let value = least; value <= most; value++) expected = (expected + scrambled(value)) | 0;
  return hash === expected;
}

/** Whether a column has enough rows to show that most of its values come only once. */
export function isMostlyDistinct({ rows, empty, levels }: Tally): boolean {
  const uncounted = rows - empty - sumOfCounts(levels);
  if (rows - empty < LEAST_ROWS || levels.size + uncounted <= UNIQUE * (rows - empty)) return false;
  // If there was no room to count them all, the values that were counted speak for the rest.
  return (
    levels.size < MOST_COUNTED ||
    [...levels.values()].filter(({ count }) => count > 1).length < levels.size / 2
  );
}

/** The span of a column's numbers, by the reading that most of them can have. */
export function numbersIn({ kinds }: Tally): Span {
  return kinds.number.spans.reduce((a, b) => (b.count > a.count ? b : a));
}

/** Whether a column's numbers are names, and no amounts. */
export function areCodes(tally: Tally): boolean {
  const { rows, empty, coded, mayBeCoded, levels } = tally;
  const isLong = () => [...levels.keys()].some((text) => text.length > 15);
  const repeat = () => (rows - empty < LEAST_ROWS ? isLong() : !isMostlyDistinct(tally));
  return coded || (mayBeCoded && numbersIn(tally).grain > 0 && repeat());
}
