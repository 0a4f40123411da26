import type { Label } from '../labels';
import { isEmpty, isMarked, levelOf, readCell, type Reading } from './cells';
import { DAY } from './dates';

/** Sums over the values of one way of reading a column. */
export interface Span {
  count: number;
  sum: number;
  least: number;
  most: number;
  /** The greatest of a day, a second, 1 and 0 that every value is a multiple of. */
  grain: number;
}

/** What a pass has seen of a column, as plain data. The tallies of a table's parts add up to the whole one's. */
export interface Tally {
  name: string;
  rows: number;
  /** Cells with no value, and cells such as "NA". */
  empty: number;
  missing: number;
  /** How many cells are of each kind, and for each of its two readings, their values. */
  kinds: Record<Reading['kind'], { count: number; spans: Span[] }>;
  /** The first cell whose two readings differ. */
  doubtful?: string;
  /** The commonest values, by their text. Once there are too many, new ones are not counted. */
  levels: Map<string, { level: Label; count: number }>;
  /** Whether any cell is a `Date`, and whether any is a list or another object. */
  objects: boolean;
  nested: boolean;
  /** Whether any number is written as a code is: 02134, or +14155550100. */
  coded: boolean;
  /** The sum of its numbers, each scrambled. */
  hash: number;
}

/** Values are counted up to so many distinct ones. Numbers are seldom a category, and so get less room. */
const [MOST_LEVELS, MOST_NUMBERS] = [10_000, 256];

const GRAINS = [DAY, 1000, 1, 0];

// Sums of these tell one set of whole numbers from another.
function scrambled(value: number): number {
  const mixed = Math.imul(value ^ (value >>> 15), 0x2c1b3c6d);
  return Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39);
}

/** The tally of no rows. */
export function emptyTally(name: string): Tally {
  const kind = () => ({
    count: 0,
    spans: [0, 1].map(() => ({ count: 0, sum: 0, least: Infinity, most: -Infinity, grain: DAY })),
  });
  const kinds = { number: kind(), date: kind(), boolean: kind(), word: kind() };
  return {
    name,
    rows: 0,
    empty: 0,
    missing: 0,
    kinds,
    levels: new Map(),
    objects: false,
    nested: false,
    coded: false,
    hash: 0,
  };
}

function addValue(span: Span, value: number): void {
  if (!Number.isFinite(value)) return;
  span.count++;
  span.sum += value;
  if (value < span.least) span.least = value;
  if (value > span.most) span.most = value;
  while (span.grain > 0 && value % span.grain !== 0)
    span.grain = GRAINS[GRAINS.indexOf(span.grain) + 1];
}

function addLevel({ levels }: Tally, level: Label, count: number, most: number): void {
  const known = levels.get(String(level));
  if (known) known.count += count;
  // A slice of a line would keep the whole block of its file alive.
  else if (levels.size < most) {
    const copy = Buffer.from(String(level)).toString();
    levels.set(copy, { level: typeof level === 'string' ? copy : level, count });
  }
}

/** Counts a cell. `na` has the texts that are gaps, and `category` says that the column is to be one. */
export function addCell(
  tally: Tally,
  cell: unknown,
  na?: readonly string[],
  category = false,
): void {
  tally.rows++;
  if (isEmpty(cell) || isMarked(cell, na)) {
    tally.empty++;
    return;
  }
  const reading = readCell(cell);
  tally.coded ||= typeof cell === 'string' && /^(0\d\d+|\+\d{7,})$/.test(cell);
  const numeric = reading?.kind === 'number' && !category && !tally.coded;
  if (!numeric || tally.levels.size < MOST_NUMBERS) addLevel(tally, levelOf(cell), 1, MOST_LEVELS);
  if (!reading) {
    tally.missing++;
    return;
  }
  const {
    values: [first, second],
  } = reading;
  const own = tally.kinds[reading.kind];
  own.count++;
  addValue(own.spans[0], first);
  addValue(own.spans[1], second);
  tally.hash = (tally.hash + scrambled(first)) | 0;
  if (Math.abs(first - second) > 0) tally.doubtful ??= String(levelOf(cell));
  if (cell instanceof Date) tally.objects = true;
  else if (typeof cell === 'object') tally.nested = true;
}

/** Adds the tally of some more rows to another. */
export function addTally(tally: Tally, more: Tally): void {
  for (const key of ['rows', 'empty', 'missing'] as const) tally[key] += more[key];
  for (const kind of ['number', 'date', 'boolean', 'word'] as const) {
    tally.kinds[kind].count += more.kinds[kind].count;
    for (const [i, span] of tally.kinds[kind].spans.entries()) {
      const { count, sum, least, most, grain } = more.kinds[kind].spans[i];
      span.count += count;
      span.sum += sum;
      span.least = Math.min(span.least, least);
      span.most = Math.max(span.most, most);
      span.grain = Math.min(span.grain, grain);
    }
  }
  for (const { level, count } of more.levels.values()) addLevel(tally, level, count, MOST_LEVELS);
  tally.hash = (tally.hash + more.hash) | 0;
  tally.doubtful ??= more.doubtful;
  tally.objects ||= more.objects;
  tally.nested ||= more.nested;
  tally.coded ||= more.coded;
}

/** Whether a column has each whole number of a range once, in any order. */
export function isCounter({ rows, kinds, hash }: Tally): boolean {
  const [{ count, least, most, grain }] = kinds.number.spans;
  if (count < rows || grain === 0 || most - least + 1 !== count || most > 2 ** 52) return false;
  let expected = 0;
  for (let value = least; value <= most; value++) expected = (expected + scrambled(value)) | 0;
  return hash === expected;
}
