import type { CellKind } from '../cells';
import { isCounter, sumOfCounts, type Tally } from '../tally';
import { CATEGORY } from './category';
import { numbersIn } from './number';

/** In fewer rows than this, a counter or a key cannot be told from chance. */
export const LEAST_ROWS = 20;

/** Text is a key, or free, if it has this share of distinct values. */
const UNIQUE = 0.7;

const KEY_NAME = /(^|[^a-z])(id|key|index|uuid)$|[a-z](Id|ID)$/;

/** Why a column says nothing that other rows could share, if it does not. */
export function reasonToIgnore(tally: Tally, kind: CellKind): string | undefined {
  const { name, rows, empty, missing, levels } = tally;
  if (empty + missing === rows) return 'it is empty';
  if (tally.nested) return 'it holds lists or objects';
  if (rows - empty < LEAST_ROWS) return undefined;
  if (CATEGORY.recognises(tally, kind)) {
    const distinct = levels.size + rows - empty - sumOfCounts(levels);
    return distinct > UNIQUE * (rows - empty) ? 'it is a key or free text' : undefined;
  }
  if (kind !== 'number') return undefined;
  if (isCounter(tally)) return 'it counts the rows';
  const { least, most, count, grain } = numbersIn(tally);
  const repeats = [...levels.values()].some((level) => level.count > 1);
  const named = KEY_NAME.test(name) || KEY_NAME.test(name.toLowerCase());
  return named && grain > 0 && !repeats && most - least + 1 >= count ? 'it is a key' : undefined;
}
