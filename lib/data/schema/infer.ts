import { badData, show } from '../../errors/failure';
import type { CellKind } from './cells';
import { chooseReading, errorOfDoubts, inCode, shownReading } from './doubts';
import { type ColumnType, featuresOf, type Field, type Layout } from './field';
import { kindOf, KINDS } from './layout';
import { ASKED, type Doubt, roleOf, type Rules } from './rules';
import { cellKindOf, type Tally } from './tally';
import { reasonToIgnore } from './types/ignored';
import { numbersIn } from './types/number';

function typeOf(tally: Tally, kind: CellKind): Pick<Field, 'type' | 'reason'> {
  const reason = reasonToIgnore(tally, kind);
  if (reason) return { type: 'ignored', reason };
  const types = Object.keys(KINDS) as (keyof typeof KINDS)[];
  return { type: types.find((type) => KINDS[type].recognises(tally, kind)) ?? 'category' };
}

function typeOfResponse(
  tally: Tally,
  kind: CellKind,
  role: 'target' | 'weight',
  doubts: Doubt[],
): ColumnType {
  if (kind === 'boolean') return kind;
  if (kind !== 'number')
    doubts.push({
      fault: `${show(tally.name)} is no column of numbers, as a ${role} must be`,
      remedy: [role === 'target' ? 'label' : 'ignore', tally.name],
    });
  return numbersIn(tally).grain > 0 ? 'integer' : 'number';
}

function inferFields(tallies: readonly Tally[], rules: Rules, doubts: Doubt[]): Field[] {
  const kinds = tallies.map(cellKindOf);
  const shownBy = (kind: 'number' | 'date') =>
    new Set(
      tallies
        .filter((_, j) => kinds[j] === kind)
        .map((tally) => shownReading(tally, kind))
        .filter((own) => own >= 0),
    );
  const shown = { number: shownBy('number'), date: shownBy('date') };

  return tallies.map((tally, j): Field => {
    const { name, rows, empty, missing } = tally;
    const [role, given] = [roleOf(name, rules), rules.types.get(name)];
    if (role === 'label') return { name, type: 'category', role };
    const field: Field = role
      ? { name, type: typeOfResponse(tally, kinds[j], role, doubts), role }
      : { name, ...(given ? { type: given, reason: ASKED } : typeOf(tally, kinds[j])) };
    if (field.type === 'ignored') return field;
    const own = kindOf(field).fit(tally, {
      marked: !rules.unmarked && !role,
      readingAs: (kind) => chooseReading(tally, kind, rules, shown[kind], doubts),
    });
    if (!own && (!role || empty + missing === rows))
      doubts.push({
        fault: `${show(name)} has no value of type ${field.type}`,
        remedy: ['ignore', name],
      });
    return { ...field, ...own };
  });
}

/** The layout of a table. If any of it is in doubt, one error says all, with what `spell` makes of the remedies. */
export function inferLayout(
  tallies: readonly Tally[],
  rules: Rules,
  spell: typeof inCode,
  where: string,
): Layout {
  const doubts = [...(rules.doubts ?? [])];
  const fields = inferFields(tallies, rules, doubts);
  if (doubts.length > 0) throw errorOfDoubts(doubts, spell, where);
  if (featuresOf({ fields }).length > 0) return { fields };
  const reasons = fields
    .filter(({ role }) => !role)
    .map(({ name, reason = '' }) => `${show(name)} is left out (${reason})`);
  throw badData(
    `${where}: it has no columns left for the points${reasons.length > 0 ? `: ${reasons.slice(0, 5).join(', ')}` : ''}`,
  );
}
