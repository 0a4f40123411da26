import { scrambled } from '../../arithmetic';
import type { Label } from '../../labels';
import { isGap, levelOf } from '../cells/cells';
import { type Derived, type Field, type Layout, lookalikeKey } from '../field';
import { ASKED } from '../survey/rules';
import { type Tally } from '../survey/tally';
import type { DerivedWriter } from '../types/kind';
import { listOfItem } from '../types/vector';

/** A sign is a whole number of these, which is too little for an autoencoder to see. */
export const SIGN_UNIT = 2 ** -30;

/** A pooled value's sign is 1 + its bucket if the reference had it, and so many more if it is new. Any other cell's is 0. */
export const BUCKETS = 8;

function hashOf(level: Label): number {
  const key = lookalikeKey(level);
  let hash = key.length;
  for (let at = 0; at < key.length; at++) hash = scrambled(hash + key.charCodeAt(at));
  return hash >>> 4;
}

/** A layout with signs of what its own numbers hide from a monitor: gaps in the columns that it ignores, and the values that it pools. */
export function withSigns(layout: Layout, tallies: readonly Tally[]): Layout {
  const derived: Derived[] = [];
  const fields = layout.fields.map((field, j) => {
    const { name: from, type, role, reason, pooled } = field;
    const { levels, flaw } = tallies[j];
    if (pooled && !role) {
      const counts = new Map<number, number>();
      for (const { level, count } of levels.values()) {
        const hash = hashOf(level);
        counts.set(hash, (counts.get(hash) ?? 0) + count);
      }
      const known = [...counts.keys()];
      const common = field.levels?.slice(0, -1).map(hashOf) ?? [];
      derived.push({
        type: 'rare',
        from,
        common,
        known,
        once: known.filter((hash) => counts.get(hash) === 1),
      });
    }
    if (type !== 'ignored' || reason === ASKED || flaw || listOfItem(from) !== undefined)
      return field;
    derived.push({ type: 'blank', from });
    return { ...field, watched: true };
  });
  return { ...layout, fields, ...(derived.length > 0 && { derived }) };
}

/** Writes a `unit` for each gap. */
export function blankWriter({ na }: Field, unit = SIGN_UNIT): DerivedWriter {
  return (cells, out, at, step) => {
    for (let row = 0; row < cells.length; row++)
      out[at + row * step] = isGap(cells[row], na) ? unit : 0;
  };
}

/** Writes the signs of a category's pooled values. A row of the reference whose value came once is as new to the others as a fresh row's would be. */
export function rareWriter(
  { na }: Field,
  { common, known, once }: Derived & { type: 'rare' },
): DerivedWriter {
  const [kept, seen, single] = [common, known, once].map((hashes) => new Set(hashes));
  const signOf = (cell: unknown, isReference: boolean) => {
    const hash = isGap(cell, na) ? undefined : hashOf(levelOf(cell));
    if (hash === undefined || kept.has(hash)) return 0;
    return (
      1 + (hash % BUCKETS) + (seen.has(hash) && !(isReference && single.has(hash)) ? 0 : BUCKETS)
    );
  };
  return (cells, out, at, step, first, report) => {
    for (let row = 0; row < cells.length; row++) {
      const sign = signOf(cells[row], first !== undefined);
      out[at + row * step] = sign * SIGN_UNIT;
      if (sign > BUCKETS && first === undefined) report?.('new value', row);
    }
  };
}
