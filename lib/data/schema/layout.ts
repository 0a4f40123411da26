import { featuresOf, type Field, type Layout } from './field';
import type { TableOptions } from './records';
import { BOOLEAN } from './types/boolean';
import { CATEGORY } from './types/category';
import { DATE } from './types/date';
import type { ColumnKind } from './types/kind';
import { INTEGER, NUMBER } from './types/number';
import type { QuantityKind } from './types/quantity';

/** The types of column that are used, in the order in which they are offered one. */
export const KINDS = {
  number: NUMBER,
  integer: INTEGER,
  boolean: BOOLEAN,
  category: CATEGORY,
  date: DATE,
};

/** The type of a field that is used. */
export function kindOf({ type }: Field): ColumnKind {
  return KINDS[type === 'ignored' ? 'number' : type];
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

/** The names of all of a row's numbers. */
export function columnsIn(layout: Layout): string[] {
  return featuresOf(layout).flatMap(namesOf);
}

/** The unit of each of a row's numbers, or 0 where the scaling is to find it. */
export function unitsOf(layout: Layout): number[] | undefined {
  return layout.plain
    ? undefined
    : featuresOf(layout).flatMap((field) => kindOf(field).units(field));
}

/** What may be said of how some rows are spelt. */
export type Spelling = Pick<TableOptions, 'na' | 'decimal' | 'dates'>;

/** A layout for some more rows, with what was said of how those are spelt. */
export function respelt(layout: Layout, { na = [], decimal, dates }: Spelling): Layout {
  const marks = [...(layout.reading?.na ?? []), ...na];
  if (marks.length === 0 && !decimal && !dates) return layout;
  const own = (field: Field) => ({
    ...field,
    na: [...(field.na ?? []), ...marks],
    ...(field.type === 'date' ? dates && { dates } : decimal && { decimal }),
  });
  return { ...layout, fields: layout.fields.map(own) };
}
