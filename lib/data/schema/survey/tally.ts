import { host } from '../../../device/host';
import type { Floats } from '../../../device/tensor';
import { scrambled } from '../../arithmetic';
import type { Label } from '../../labels';
import { allFinite } from '../../lazy-matrix';
import {
  CELL_KINDS,
  type CellKind,
  type Cells,
  isGap,
  isLoose,
  levelOf,
  LONGEST_RECENT,
  MalformedCell,
  MOST_RECENT,
  readCell,
  unshared,
} from '../cells/cells';
import { MINUTE } from '../cells/clocks';
import { DAY } from '../cells/dates';
import { PLAIN_NUMBER } from '../cells/numbers';

/** Sums over the values of one way of reading a column. */
export interface Span {
  count: number;
  sum: number;
  least: number;
  most: number;
  /** The greatest of a day, a minute, a second, 1 and 0 that every value is a multiple of. */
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
  kinds: Record<CellKind, { count: number; spans: Span[] }>;
  /** The first cell whose two readings differ. */
  doubtful?: string;
  /** The commonest values, by their text. Once there are too many, new ones are not counted. */
  levels: Map<string, { level: Label; count: number }>;
  /** How often each small whole number has come, until those join the levels. */
  small?: Float64Array;
  /** The texts that came lately, and how often each has come again since it was counted. */
  recent?: Map<string, { repeats: number }>;
  /** Whether any cell is a `Date`. */
  objects: boolean;
  /** What is wrong with the first cell that no type could take, such as a list or some bytes. */
  flaw?: string;
  /** Whether any number is written as a code is: 02134, or +14155550100. */
  coded: boolean;
  /** Whether its whole numbers are codes if they repeat: it is named so, or they have more digits than a number keeps. */
  mayBeCoded: boolean;
  /** Whether any cell is money, a percentage, or yes or no. */
  loose: boolean;
  /** The sum of its numbers, each scrambled. */
  hash: number;
}

/** Values are counted up to so many distinct ones. */
export const MOST_COUNTED = 10_000;

/** Numbers are seldom a category, and so get less room. */
const [MOST_NUMBERS, MOST_FRACTIONS] = [256, 16];

const GRAINS = [DAY, MINUTE, 1000, 1, 0];

/** The last word of the name of a column of codes, once its words are parted by spaces. */
const CODE_NAME = /(^|(?<! of) )(id|code|zip|zipcode|postcode|postalcode|sku|fips)$/;

/** The tally of no rows. */
export function emptyTally(name: string): Tally {
  const kind = () => ({
    count: 0,
    spans: [0, 1].map(() => ({ count: 0, sum: 0, least: Infinity, most: -Infinity, grain: DAY })),
  });
  const kinds = { number: kind(), date: kind(), clock: kind(), boolean: kind(), word: kind() };
  return {
    name,
    rows: 0,
    empty: 0,
    missing: 0,
    kinds,
    levels: new Map(),
    small: undefined,
    recent: undefined,
    objects: false,
    flaw: undefined,
    coded: false,
    mayBeCoded: CODE_NAME.test(
      name
        .replace(/([a-z])([A-Z])/g, '$1 $2')
        .replace(/[\W_]+/g, ' ')
        .toLowerCase(),
    ),
    loose: false,
    hash: 0,
  };
}

/** Adds the sums over some more values to a span. */
export function addSpan(span: Span, { count, sum, least, most, grain }: Span): void {
  span.count += count;
  span.sum += sum;
  span.least = Math.min(span.least, least);
  span.most = Math.max(span.most, most);
  span.grain = Math.min(span.grain, grain);
}

function addValue(span: Span, value: number, count: number): void {
  if (!Number.isFinite(value)) return;
  span.count += count;
  span.sum += count * value;
  if (value < span.least) span.least = value;
  if (value > span.most) span.most = value;
  while (span.grain > 0 && !Number.isInteger(value / span.grain))
    span.grain = GRAINS[GRAINS.indexOf(span.grain) + 1];
}

function addLevel({ levels }: Tally, level: Label, count: number): void {
  const known = levels.get(String(level));
  if (known) known.count += count;
  else if (levels.size < MOST_COUNTED) {
    const copy = unshared(String(level));
    levels.set(copy, { level: typeof level === 'string' ? copy : level, count });
  }
}

// Every `step`th of some finite numbers. Both readings of a number are the same.
function addNumbers(tally: Tally, values: ArrayLike<number>, first = 0, step = 1): void {
  if (values.length === 0) return;
  const { number } = tally.kinds;
  const [{ count: before, least: lowest, most: highest }] = number.spans;
  // With more numbers than their range has room for, they cannot count the rows.
  const mayCount = before === 0 || before <= highest - lowest + 1;
  const count = Math.ceil((values.length - first) / step);
  let sum = 0;
  let fractions = 0;
  let least = lowest;
  let most = highest;
  for (let at = first; at < values.length; at += step) {
    const value = values[at];
    sum += value;
    fractions += value - Math.floor(value);
    if (value < least) least = value;
    if (value > most) most = value;
  }
  for (let at = first; at < values.length && mayCount && fractions === 0; at += step)
    tally.hash = (tally.hash + scrambled(values[at])) | 0;
  for (const span of number.spans)
    addSpan(span, { count, sum, least, most, grain: Number(fractions === 0) });
  number.count += count;
}

// Most whole numbers that repeat are small, and those are counted without being looked up.
function addNumbersAsLevels(tally: Tally, values: ArrayLike<number>, category: boolean): void {
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    if (value === (value & (MOST_NUMBERS - 1)))
      (tally.small ??= new Float64Array(MOST_NUMBERS))[value]++;
    else if (
      category ||
      tally.coded ||
      tally.mayBeCoded ||
      tally.levels.size < (Number.isInteger(value) ? MOST_NUMBERS : MOST_FRACTIONS)
    )
      addLevel(tally, value, 1);
    else if (!tally.small) return;
  }
}

/** Brings a tally up to date, once it has seen all its cells. */
export function settled(tally: Tally, category: boolean): Tally {
  addRepeats(tally, category);
  for (const [value, count] of tally.small?.entries() ?? [])
    if (count > 0) addLevel(tally, value, count);
  tally.small = undefined;
  return tally;
}

function flawOf(cell: unknown): string {
  if (cell instanceof MalformedCell) return cell.reason;
  return host.isBytes(cell) ? 'it holds bytes' : 'it holds lists or objects';
}

function addCell(tally: Tally, cell: unknown, category: boolean, count = 1): void {
  const reading = readCell(cell);
  tally.coded ||= typeof cell === 'string' && /^(0\d\d+|\+\d{7,})$/.test(cell);
  // Instants in nanoseconds are as long, but mostly end in zeros.
  tally.mayBeCoded ||=
    (typeof cell === 'string' || typeof cell === 'bigint') &&
    /^-?\d{16,}(?<!000)$/.test(String(cell)) &&
    !Number.isSafeInteger(Number(cell));
  const numeric = reading?.kind === 'number' && !category && !tally.coded && !tally.mayBeCoded;
  if (!numeric || tally.levels.size < MOST_NUMBERS) addLevel(tally, levelOf(cell), count);
  if (!reading) {
    tally.missing += count;
    return;
  }
  const [first, second] = reading.values;
  const ofKind = tally.kinds[reading.kind];
  ofKind.count += count;
  addValue(ofKind.spans[0], first, count);
  addValue(ofKind.spans[1], second, count);
  tally.hash = (tally.hash + Math.imul(count, scrambled(first))) | 0;
  tally.loose ||= isLoose(cell);
  if (reading.kind !== 'clock' && Math.abs(first - second) > 0)
    tally.doubtful ??= String(levelOf(cell));
  if (cell instanceof Date) tally.objects = true;
  else if (typeof cell === 'object' && reading.kind === 'word') tally.flaw ??= flawOf(cell);
}

function addRepeats(tally: Tally, category: boolean): void {
  for (const [text, { repeats }] of tally.recent ?? [])
    if (repeats > 0) addCell(tally, text, category, repeats);
  tally.recent = undefined;
}

// A text is read when it first comes, and after that is only counted.
function addText(
  tally: Tally,
  text: string,
  na: readonly string[] | undefined,
  category: boolean,
): void {
  const known = tally.recent?.get(text);
  if (known) known.repeats++;
  else if (isGap(text, na)) tally.empty++;
  else {
    if (tally.recent?.size === MOST_RECENT) addRepeats(tally, category);
    // Numbers seldom repeat, and a wide table has many columns of them.
    if (text.length <= LONGEST_RECENT && !PLAIN_NUMBER.test(text))
      (tally.recent ??= new Map()).set(unshared(text), { repeats: 0 });
    addCell(tally, text, category);
  }
}

/** Counts some cells. `na` has the texts that are gaps, and `category` says that the column is to be one. */
export function addCells(
  tally: Tally,
  cells: Cells,
  na?: readonly string[],
  category = false,
): void {
  const numbers: number[] = [];
  const areNumbers = !na && cells instanceof Float64Array && allFinite(cells);
  for (let row = 0; row < cells.length && !areNumbers; row++) {
    const cell = cells[row];
    if (typeof cell === 'number' && cell - cell === 0 && !na) numbers.push(cell);
    else if (typeof cell === 'string') addText(tally, cell, na, category);
    else if (isGap(cell, na)) tally.empty++;
    else addCell(tally, cell, category);
  }
  const values = areNumbers ? cells : numbers;
  addNumbers(tally, values);
  addNumbersAsLevels(tally, values, category);
  tally.rows += cells.length;
}

/** Counts rows that are all finite numbers, and lie one after another. Their distinct values go uncounted. */
export function addBlock(tallies: readonly Tally[], block: Floats): void {
  for (const [j, tally] of tallies.entries()) {
    addNumbers(tally, block, j, tallies.length);
    tally.rows += block.length / tallies.length;
  }
}

/** Adds the tally of some more rows to another. */
export function addTally(tally: Tally, more: Tally): void {
  for (const key of ['rows', 'empty', 'missing'] as const) tally[key] += more[key];
  for (const key of ['objects', 'coded', 'mayBeCoded', 'loose'] as const) tally[key] ||= more[key];
  for (const kind of CELL_KINDS) {
    tally.kinds[kind].count += more.kinds[kind].count;
    for (const [i, span] of tally.kinds[kind].spans.entries())
      addSpan(span, more.kinds[kind].spans[i]);
  }
  for (const { level, count } of more.levels.values()) addLevel(tally, level, count);
  tally.hash = (tally.hash + more.hash) | 0;
  tally.doubtful ??= more.doubtful;
  tally.flaw ??= more.flaw;
}
