import { quantile, sumOf } from '../../../data/arithmetic';
import { spellOnAxis } from '../../../data/schema/cells/spell';
import { BUCKETS } from '../../../data/schema/derived/signs';
import { show } from '../../../errors/failure';
import type { WatchedColumn } from './bins';
import { greatestGap, type Marginal, quantileOf, shareAtMost, slackOf } from './marginals';

/** How much a column has changed, from 0 to 1, and how in words. */
export interface Change {
  size: number;
  summary: string;
  /** The size that chance alone gives a batch of one row. It falls with the root of the rows. */
  luck: number;
}

/** The shares of a column's bins in the reference and in a batch. */
export type Shares = [before: Float64Array, now: Float64Array];

const percent = (share: number) => `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;
const ofShare = (subject: string, before: number, now: number) =>
  `${subject} ${percent(before)}, now ${percent(now)}`;

const GAPS = 'missing in';

/** Whether a summary tells of a change in the share of gaps. */
export const isOfGaps = (summary: string): boolean => summary.startsWith(GAPS);

function nameOfBin({ kind, field, levels }: WatchedColumn, bin: number): string {
  if (bin === levels) return GAPS;
  if (kind === 'rare') return bin > BUCKETS ? 'new values in' : 'some of its rare values in';
  return field.pooled && bin === levels - 1 ? 'other values in' : `${show(field.levels?.[bin])} in`;
}

/** The change in a category or a sign: the share of rows that would have to change. */
export function changeOfLevels(column: WatchedColumn, [before, now]: Shares): Change {
  const gains = now.map((share, bin) => share - before[bin]);
  // A fall is only the other side of some rise, and the rise is what is new.
  const most = column.kind === 'blank' ? 1 : gains.indexOf(Math.max(...gains));
  const [first, end] =
    column.kind === 'rare' && most > BUCKETS ? [1 + BUCKETS, column.levels] : [most, most + 1];
  const [earlier, other] = [before, now].map((shares) => sumOf(shares.subarray(first, end)));
  return {
    size: sumOf(gains.map(Math.abs)) / 2,
    summary: ofShare(
      column.kind === 'rare' && most === 0 ? 'its common values in' : nameOfBin(column, most),
      earlier,
      other,
    ),
    luck: 0.4 * sumOf(before.map((share) => Math.sqrt(share * (1 - share)))),
  };
}

function summaryOfAmounts(
  { field }: WatchedColumn,
  marginal: Marginal,
  sorted: Float64Array,
  size: number,
): string {
  const at = (share: number) => quantile(sorted, share);
  const [low, median, high] = [0.1, 0.5, 0.9].map((share) => quantileOf(marginal, share));
  // Enough digits to tell apart amounts that are close beside their size.
  const digits = Math.min(
    Math.max(Math.ceil(Math.log10(Math.abs(median) / (high - low) || 1)), 1) + 2,
    12,
  );
  const spelt = (amount: number) =>
    spellOnAxis(field, amount) ??
    String(Number(amount.toPrecision(Number.isFinite(high - low) && high > low ? digits : 3)));
  const slack = slackOf(marginal);
  const shareAt = (value: number) => marginal.shares[marginal.values.indexOf(value)];
  if (field.type === 'boolean') {
    const falses = marginal.values[0] < 0.5 ? marginal.shares[0] : 0;
    return ofShare('true in', 1 - falses, 1 - shareAtMost(sorted, 0.5, 0));
  }
  if (sorted.length > 2 && at(0) === at(1))
    return `median ${spelt(median)}, now always ${spelt(at(0))}`;
  const hasMoved = Math.abs(shareAtMost(sorted, median, slack) - shareAt(median)) >= size / 2;
  if (hasMoved && spelt(at(0.5)) !== spelt(median))
    return `median ${spelt(median)}, now ${spelt(at(0.5))}`;
  if (spelt(low) !== spelt(high) || spelt(at(0.1)) !== spelt(at(0.9)))
    return `most from ${spelt(low)} to ${spelt(high)}, now ${spelt(at(0.1))} to ${spelt(at(0.9))}`;
  return ofShare(
    `above ${spelt(median)} in`,
    1 - shareAt(median),
    1 - shareAtMost(sorted, median, slack),
  );
}

/** The change in a quantity, from a batch's sorted amounts: the greater of that in its distribution and that in its gaps. */
export function changeOfAmounts(
  column: WatchedColumn,
  shares: Shares,
  marginal: Marginal,
  sorted: Float64Array,
): Change {
  const [before, now] = shares.map((side) => side[side.length - 1]);
  const ofGaps = Math.abs(now - before);
  const ofAmounts = greatestGap(marginal, sorted) * (1 - Math.max(before, now));
  // The outermost bins are further from the reference's range than that is wide.
  const [wild, wilder] = shares.map((side) => side[0] + side[side.length - 2]);
  let summary = ofShare(GAPS, before, now);
  if (ofGaps <= ofAmounts && sorted.length > 0) {
    const isWild = wilder < 0.5 && wilder - wild > Math.max(ofAmounts / 4, 0.01);
    summary = isWild
      ? ofShare('far out of range in', wild, wilder)
      : summaryOfAmounts(column, marginal, sorted, ofAmounts);
  }
  return { size: Math.max(ofGaps, ofAmounts), summary, luck: 0 };
}

/** The chance of so large a change in so many rows, if the true one is no more than a tolerance. It is Dvoretzky, Kiefer and Wolfowitz's bound. */
export function chanceBeyond(
  { size, luck }: Pick<Change, 'size' | 'luck'>,
  tolerance: number,
  rows: number,
): number {
  return Math.exp(-2 * Math.max((size - tolerance) * Math.sqrt(rows) - luck, 0) ** 2);
}
