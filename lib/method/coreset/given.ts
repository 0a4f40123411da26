import {
  boundsWithin,
  classSizes,
  type Data,
  labelledPart,
  strataOf,
  withoutResponses,
} from '../../data/arrange';
import { countBelow, placesWhere } from '../../data/indices';
import { badArgument, counted } from '../../errors/failure';
import type { CoresetPlan } from '../../plan/coreset';
import type { Cell } from './cells';

/** Where the rows that the caller gave lie in some data, ascending. */
export function findGiven({ order, points }: Data, given: readonly number[]): Uint32Array {
  if (given.length === 0 || !order) return Uint32Array.from(given).sort();
  const wanted = new Set(given);
  const rows = placesWhere(points.rows, (row) => wanted.delete(order[row]));
  if (wanted.size === 0) return Uint32Array.from(rows);
  throw badArgument(
    `given has row ${[...wanted][0]}, which has no weight or was dropped`,
    RangeError,
  );
}

/** If only given rows have responses, as after a round of labelling, the rest can be compared with them only by their columns. */
export function asCompared(data: Data, given: Uint32Array): Data {
  const labelled = labelledPart(data).points.rows;
  const onlyGiven = labelled < data.points.rows && countBelow(given, labelled) === labelled;
  return onlyGiven ? withoutResponses(data) : data;
}

/** Refuses a size that leaves nothing to stand for some of the rows. */
export function requireSpareRows(
  { data, size, given }: Cell,
  { unbiased, sharing }: CoresetPlan,
): void {
  if (given.length === 0) return;
  const strata =
    unbiased && sharing.balance === 0 ? Uint32Array.of(0, data.points.rows) : strataOf(data);
  const taken = classSizes(boundsWithin(strata, given));
  const more = classSizes(strata).filter((rows, c) => taken[c] < (unbiased ? rows : 1)).length;
  if (size >= given.length + more) return;
  throw badArgument(
    `size must be at least ${given.length + more}: it counts the ${counted(given.length, 'given row')}, which cannot stand for all the others; received ${size}`,
    RangeError,
  );
}
