import { show } from '../../errors/failure';
import { runningSums } from '../arithmetic';
import { derivedNames } from './derived/names';
import { featuresOf, type Field, foldName, type Layout } from './field';
import type { TableOptions } from './records';
import { ASKED } from './survey/rules';
import { BOOLEAN } from './types/boolean';
import { CATEGORY } from './types/category';
import { DATE } from './types/date';
import { DURATION } from './types/duration';
import { UNUSED_TEXT } from './types/ignored';
import type { ColumnKind } from './types/kind';
import { INTEGER, NUMBER } from './types/number';
import type { QuantityKind } from './types/quantity';
import { TIME } from './types/time';
import { listOfItem } from './types/vector';

/** The types of column that are used, in the order in which they are offered one. */
export const KINDS = {
  number: NUMBER,
  integer: INTEGER,
  boolean: BOOLEAN,
  category: CATEGORY,
  date: DATE,
  time: TIME,
  duration: DURATION,
};

/** The type of a field that is used. */
export function kindOf({ type }: Field): ColumnKind {
  return KINDS[type === 'ignored' || type === 'text' ? 'number' : type];
}

/** The type of a field whose cells are amounts. Any other that must give one is read as numbers. */
export function quantityOf(field: Field): QuantityKind {
  const kind = kindOf(field);
  return 'read' in kind ? (kind as QuantityKind) : NUMBER;
}

/** The names of the numbers that a field becomes. */
export function namesOf(field: Field): string[] {
  return kindOf(field).names(field);
}

/** Each field that has numbers of its own, with where those begin in a row and how many they are. */
export function placedFields(layout: Layout): { field: Field; at: number; count: number }[] {
  const fields = featuresOf(layout);
  const starts = runningSums(fields.map((field) => namesOf(field).length));
  return fields.map((field, j) => ({ field, at: starts[j], count: starts[j + 1] - starts[j] }));
}

/** The names of all of a row's numbers. */
export function columnsIn(layout: Layout): string[] {
  return [...featuresOf(layout).flatMap(namesOf), ...(layout.derived ?? []).flatMap(derivedNames)];
}

/** What may be said of how some rows are spelt. */
export type Spelling = Pick<TableOptions, 'na' | 'decimal' | 'dates'>;

/** A layout for some more rows, with what was said of how those are spelt. */
export function withSpelling(layout: Layout, { na = [], decimal, dates }: Spelling): Layout {
  const marks = [...(layout.reading?.na ?? []), ...na.map(String)];
  if (marks.length === 0 && !decimal && !dates) return layout;
  const respelled = (field: Field) => ({
    ...field,
    na: [...(field.na ?? []), ...marks],
    ...(field.type === 'date' ? dates && { dates } : decimal && { decimal }),
  });
  return { ...layout, fields: layout.fields.map(respelled) };
}

/** Notes on the columns that are left out, other than at the caller's wish. */
export function notesOnLayout({ fields, plain }: Layout): string[] {
  const unused = plain
    ? []
    : fields.filter(({ type, reason }) => type === 'ignored' && reason !== ASKED);
  const reasons = new Map(
    unused.map(({ name, reason = '' }) => [listOfItem(name) ?? name, reason]),
  );
  if (reasons.size === 0) return [];
  const named = [...reasons].slice(0, 20).map(([name, reason]) => `${show(name)} (${reason})`);
  const rest = reasons.size > 20 ? ` and ${reasons.size - 20} more, which the schema lists` : '';
  const canOverrule = unused.some(({ reason }) => reason !== UNUSED_TEXT);
  const advice = canOverrule ? '; use the option types to overrule that' : '';
  return [`not used: ${named.join(', ')}${rest}${advice}`];
}

/** A layout with other responses. Its old ones are left out. */
export function withResponses(layout: Layout, responses: Field[]): Layout {
  const names = new Set(responses.map(({ name }) => foldName(name)));
  const kept = layout.fields.flatMap((field): Field[] => {
    if (field.role === 'weight' || (!field.role && field.type !== 'ignored')) return [field];
    if (names.has(foldName(field.name))) return [];
    return [field.role ? { name: field.name, type: 'ignored', reason: ASKED } : field];
  });
  return { ...layout, fields: [...kept, ...responses] };
}

/** The names of a layout's label or targets. */
export function responseNamesIn({ fields }: Layout): string[] {
  return fields.filter(({ role }) => role === 'label' || role === 'target').map(({ name }) => name);
}

/** Whether some responses are named, and are not a layout's own. */
export function areOtherResponses(layout: Layout, names: readonly string[]): boolean {
  const known = responseNamesIn(layout);
  return (
    names.length > 0 &&
    known.length > 0 &&
    known.map(foldName).join('\n') !== names.map(foldName).join('\n')
  );
}
