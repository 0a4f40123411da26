import { mapInTurns } from '../../../device/event-loop';
import { badData, show } from '../../../errors/failure';
import { sumBy } from '../../arithmetic';
import type { CellKind } from '../cells/cells';
import { withSigns } from '../derived/signs';
import { type ColumnType, type Field, inputsOf, type Layout } from '../field';
import { kindOf, KINDS, namesOf } from '../layout';
import { CATEGORY } from '../types/category';
import { reasonToIgnore, UNUSED_TEXT } from '../types/ignored';
import { listOfItem, withVectors } from '../types/vector';
import { chooseReading, errorOfAmbiguities, inCode, shownReading } from './ambiguities';
import { type Ambiguity, ASKED, type ColumnRules, roleOf } from './rules';
import { type Tally } from './tally';
import { cellKindOf, isMostlyDistinct, numbersIn } from './traits';

function typeOf(
  tally: Tally,
  kind: CellKind,
  { keepsNumbers }: ColumnRules,
): Pick<Field, 'type' | 'reason'> {
  const reason = reasonToIgnore(tally, kind, keepsNumbers || listOfItem(tally.name) !== undefined);
  if (reason) return { type: 'ignored', reason };
  const types = Object.keys(KINDS) as (keyof typeof KINDS)[];
  return { type: types.find((type) => KINDS[type].recognises(tally, kind)) ?? 'category' };
}

function typeOfResponse(
  tally: Tally,
  kind: CellKind,
  role: 'target' | 'weight',
  ambiguities: Ambiguity[],
): ColumnType {
  if (kind === 'boolean') return kind;
  if (kind !== 'number')
    ambiguities.push({
      fault: `${show(tally.name)} is no column of numbers, as a ${role} must be`,
      remedy: [role === 'target' ? 'label' : 'ignore', tally.name],
    });
  return numbersIn(tally).grain > 0 ? 'integer' : 'number';
}

async function inferFields(
  tallies: readonly Tally[],
  rules: ColumnRules,
  ambiguities: Ambiguity[],
): Promise<Field[]> {
  const kinds = await mapInTurns(tallies, cellKindOf);
  const shownBy = (kind: 'number' | 'date') =>
    new Set(
      tallies
        .filter((_, j) => kinds[j] === kind)
        .map((tally) => shownReading(tally, kind))
        .filter((reading) => reading >= 0),
    );
  const shown = { number: shownBy('number'), date: shownBy('date') };

  return mapInTurns(tallies, (tally, j): Field => {
    const { name, rows, empty, missing } = tally;
    const role = roleOf(name, rules);
    const given = rules.types.get(name);
    if (role === 'label') return { name, type: 'category', role };
    const field: Field = role
      ? { name, type: typeOfResponse(tally, kinds[j], role, ambiguities), role }
      : { name, ...(given ? { type: given, reason: ASKED } : typeOf(tally, kinds[j], rules)) };
    if (field.type === 'ignored') return field;
    // Text is of use only once its words have earned their place.
    if (field.type === 'text') return { name, type: 'ignored', reason: UNUSED_TEXT };
    const fitted = kindOf(field).fit(tally, {
      marked: !rules.unmarked && !role,
      readingAs: (kind) => chooseReading(tally, kind, rules, shown[kind], ambiguities),
    });
    if (!fitted && (!role || empty + missing === rows))
      ambiguities.push({
        fault: `${show(name)} has no value of type ${field.type}`,
        remedy: ['ignore', name],
      });
    return { ...field, ...fitted };
  });
}

// The default width goes by the numbers that a table had before times, codes and late fields were
// understood, so that the shape of a result stays what programs expect.
function countedWidth(field: Field, tally: Tally, { unmarked, late }: ColumnRules): number {
  const { name, type, role, reason } = field;
  if (role || type === 'ignored' || late?.includes(name)) return 0;
  if (reason === ASKED) return namesOf(field).length;
  if (type === 'category' && !tally.coded && cellKindOf(tally) === 'number')
    return 1 + Number(!unmarked && numbersIn(tally).count < tally.rows);
  if (type !== 'time' && type !== 'duration') return namesOf(field).length;
  if (isMostlyDistinct(tally)) return 0;
  return CATEGORY.names({
    name,
    type,
    ...CATEGORY.fit(tally, { marked: !unmarked, readingAs: () => 0 }),
  }).length;
}

/** The layout of a table. If any of it is in doubt, one error says all, with what `spell` makes of the remedies. */
export async function inferLayout(
  tallies: readonly Tally[],
  rules: ColumnRules,
  spell: typeof inCode,
  where: string,
): Promise<Layout> {
  const ambiguities = [...(rules.ambiguities ?? [])];
  const fields = await inferFields(tallies, rules, ambiguities);
  if (ambiguities.length > 0) throw errorOfAmbiguities(ambiguities, spell, where);
  const counted = sumBy(fields, (field, j) => countedWidth(field, tallies[j], rules));
  const layout = { fields: withVectors(fields), counted };
  return rules.watches ? withSigns(layout, tallies) : layout;
}

/** Refuses a layout that has nothing to read. */
export function requireInputs(layout: Layout, where: string): Layout {
  if (inputsOf(layout).some(({ type }) => type !== 'ignored')) return layout;
  const reasons = layout.fields
    .filter(({ role }) => !role)
    .map(({ name, reason = ASKED }) => `${show(name)} is left out (${reason})`);
  throw badData(
    `${where}: it has no columns left for the points${reasons.length > 0 ? `: ${reasons.slice(0, 5).join(', ')}` : ''}`,
  );
}
