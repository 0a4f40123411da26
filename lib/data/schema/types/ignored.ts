import type { CellKind } from '../cells/cells';
import { type Tally } from '../survey/tally';
import { isCounter, isMostlyDistinct, LEAST_ROWS, numbersIn } from '../survey/traits';
import { CATEGORY } from './category';

/** The reason for leaving out text that seldom repeats. Its words may yet be of use. */
export const FREE_TEXT = 'it is a key or free text';

/** Why a column that was asked for as text is left out. */
export const UNUSED_TEXT = 'text is read only if its words help to predict a label or target';

const LISTS_AS_TEXT = 'its lists are text; parse them, or save them as JSON Lines or Parquet';

const KEY_NAME = /(^|[^a-z])(id|key|index|uuid)$|[a-z](Id|ID)$/;

/** Why a column says nothing that other rows could share, if it does not. One that `keepsNumbers` is used even as a key. */
export function reasonToIgnore(
  tally: Tally,
  kind: CellKind,
  keepsNumbers = false,
): string | undefined {
  const { name, rows, empty, missing, levels, flaw } = tally;
  if (empty + missing === rows) return 'it is empty';
  if (flaw) return flaw;
  if (CATEGORY.recognises(tally, kind)) {
    if (!isMostlyDistinct(tally)) return undefined;
    const [first] = levels.keys();
    return /^\[\s*-?[\d.][\d\s.,e+-]*\]$/i.test(first) ? LISTS_AS_TEXT : FREE_TEXT;
  }
  if (kind !== 'number' || rows - empty < LEAST_ROWS || keepsNumbers) return undefined;
  if (isCounter(tally)) return 'it counts the rows';
  const { least, most, count, grain } = numbersIn(tally);
  const repeats = [...levels.values()].some((level) => level.count > 1);
  const named = KEY_NAME.test(name) || KEY_NAME.test(name.toLowerCase());
  const fits = most - least + 1 >= count || most > Number.MAX_SAFE_INTEGER;
  return named && grain > 0 && !repeats && fits ? 'it is a key' : undefined;
}
