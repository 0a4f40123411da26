import { sumBy, sumOf } from '../../arithmetic';
import type { Label } from '../../labels';
import { isGap, levelOf, MalformedCell } from '../cells/cells';
import { type Field, lookalikeKey } from '../field';
import { type Tally } from '../survey/tally';
import { areCodes, sumOfCounts } from '../survey/traits';
import {
  type CellPolicy,
  type ColumnKind,
  type FitContext,
  markName,
  type OnFault,
  type Writer,
} from './kind';

/** A category keeps at most this many levels, each with at least this share of the rows. */
const [MOST_LEVELS, LEAST_SHARE] = [64, 0.002];

// A value that is one of the commoner ones typed in another way counts as that.
function withoutSlips(byCount: [string, { level: Label; count: number }][]) {
  const commonest = new Map<string, { count: number }>();
  return byCount.flatMap(([text, entry]): typeof byCount => {
    const [key, copy] = [lookalikeKey(text), { ...entry }];
    const like = commonest.get(key);
    if (like && like.count >= 4 * copy.count) {
      like.count += copy.count;
      return [];
    }
    if (!like) commonest.set(key, copy);
    return [[text, copy]];
  });
}

function fit(tally: Tally, { marked }: FitContext): Partial<Field> | undefined {
  const { rows, empty } = tally;
  if (empty === rows) return undefined;
  const byCount = withoutSlips(
    [...tally.levels].sort(([a, x], [b, y]) => y.count - x.count || Number(a > b) - Number(a < b)),
  );
  const common = byCount.filter(
    ([, { count }], rank) => rank < MOST_LEVELS && count >= LEAST_SHARE * rows,
  );
  const kept = byCount.length <= common.length + 1 ? byCount : common;
  const rest = rows - empty - sumOfCounts(kept);
  const pool = byCount.at(kept.length)?.[1].level;
  const entries = kept.sort(([a], [b]) => Number(a > b) - Number(a < b)).map(([, entry]) => entry);
  if (pool !== undefined) entries.push({ level: pool, count: rest });
  return {
    levels: entries.map(({ level }) => level),
    shares: entries.map(({ count }) => count / (marked ? rows : rows - empty)),
    ...(pool !== undefined && {
      pooled: true,
      reason: `its rare values are pooled, beside ${kept.length} common ones`,
    }),
    ...(marked && empty > 0 && { marked }),
  };
}

function names(field: Field): string[] {
  const { name, levels = [], pooled } = field;
  const shown = levels.map((level, i) =>
    pooled && i === levels.length - 1 ? '(other)' : String(level),
  );
  return [...shown.map((level) => `${name}=${level}`), ...markName(field)];
}

// The levels share a unit, so that together they vary as much as one column.
function units(field: Field): number[] {
  const { shares = [] } = field;
  const variance = sumBy([...shares, 1 - sumOf(shares)], (p) => p * (1 - p));
  return names(field).map(() => Math.sqrt(Math.max(variance, 0.5)));
}

/** The place of each code such as 02134, by the number that a spreadsheet or a driver makes of it. */
export function unpadded(levels: readonly Label[]): Map<string, number> {
  return new Map(
    levels.flatMap((level, i) =>
      /^0\d+$/.test(String(level)) ? [[String(level).replace(/^0+(?=\d)/, ''), i] as const] : [],
    ),
  );
}

// A gap with no mark, or a value with no column and no pool to join, is the mean of them all.
function writer(
  { levels = [], shares = [], pooled, known, marked, na }: Field,
  { zeros }: CellPolicy,
): Writer {
  const exact = new Map(levels.map((level, i) => [String(level), i]));
  const loose = new Map(
    [...levels.keys()]
      .sort((a, b) => shares[a] - shares[b])
      .map((i) => [lookalikeKey(levels[i]), i]),
  );
  const others = known && new Set(known.map(lookalikeKey));
  const padded = unpadded(levels);
  const { length } = levels;
  const usual = new Map([...exact].filter(([text]) => !isGap(text, na)));
  const placeOf = (cell: unknown, row: number, report: OnFault) => {
    if (isGap(cell, na) || cell instanceof MalformedCell) {
      if (cell instanceof MalformedCell) report('unreadable', row, cell.reason);
      else report('gap', row);
      return marked ? length : undefined;
    }
    const level = String(levelOf(cell));
    if (exact.has(level)) return exact.get(level);
    const like = loose.get(lookalikeKey(level)) ?? padded.get(level);
    if (!pooled || others?.has(lookalikeKey(level)) === false)
      report('new value', row, like === undefined ? undefined : String(levels[like]));
    return like ?? (pooled ? length - 1 : zeros ? -1 : undefined);
  };
  return (cells, out, at, step, report) => {
    for (let row = 0; row < cells.length; row++, at += step) {
      const cell = cells[row];
      const place =
        (typeof cell === 'string' ? usual.get(cell) : undefined) ?? placeOf(cell, row, report);
      if (place === undefined) for (let i = 0; i < length; i++) out[at + i] = shares.at(i) ?? 0;
      else if (place >= 0) out[at + place] = 1;
    }
  };
}

// Taking each row's likeliest level would lose the rarer ones, since a made-up row lies between real ones.
// So a level's unmet share is carried on to the next row, as in dithering.
function chooseLevels(scores: Float64Array[], weights: ArrayLike<number>): number[] {
  const owed = new Float64Array(scores[0].length);
  return scores.map((ofRow, row) => {
    const weight = weights[row];
    const eligible = Math.max(...ofRow) / 4;
    let best = ofRow.indexOf(Math.max(...ofRow));
    for (const [level, score] of ofRow.entries()) owed[level] += weight * score;
    for (const [level, score] of ofRow.entries())
      if (score >= eligible && owed[level] > owed[best]) best = level;
    owed[best] -= weight;
    return best;
  });
}

/** Any text that repeats, as a column of zeros and ones for each of its commoner values. */
export const CATEGORY: ColumnKind = {
  noun: 'categories',
  recognises: (tally, kind) => kind === 'word' || (kind === 'number' && areCodes(tally)),
  fit,
  names,
  units,
  writer,
  decode: ({ levels = [] }, rows, weights) =>
    chooseLevels(rows, weights).map((level) => levels.at(level) ?? null),
};
