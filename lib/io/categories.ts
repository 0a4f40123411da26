import { type Label, sortClasses } from '../data/labels';
import { show } from '../errors/failure';
import { Cells } from './cells';
import { folded, type Names } from './names';
import type { Feature, Plan } from './plan';
import { listed, type Reading } from './reading';

/** The most values that a one-hot column may have. */
export const MOST_CATEGORIES = 1000;

/** Marks a one-hot column that has no values in one of several files. */
export const NO_CATEGORY = '';

/** What is left of a value without its letter case, its spacing and any final point. */
export function likeness(value: Label): string {
  return folded(String(value)).replace(/\.0*$/, '');
}

/** Points out values that are kept apart although they may be one value typed in two ways. */
export function noteLookalikes(
  reading: Pick<Reading, 'note'>,
  what: string,
  values: Iterable<Label>,
): void {
  const seen = new Map<string, Label>();
  for (const value of values) {
    const key = likeness(value);
    if (seen.has(key)) {
      reading.note(
        `${listed([seen.get(key), value])} are kept apart as ${what}, though they look alike`,
      );
      return;
    }
    seen.set(key, value);
  }
}

/** The columns that stand for one, in order. */
export function oneHotColumns(
  source: string,
  categories: Iterable<string>,
): { name: string; category: string }[] {
  return sortClasses(categories)
    .map(String)
    .map((category) => ({ name: `${source}=${category}`, category }));
}

/** A plan's features, with a column for each category in place of those that are to be one-hot. */
export async function expandCategories(
  names: Names,
  { features, oneHot }: Plan,
  part = false,
): Promise<Feature[]> {
  if (oneHot.length === 0) return features;
  const { reading } = names.sheet;
  const cells = new Cells(names, []);
  const found = new Map(oneHot.map((column) => [column, new Set<string>()]));
  for await (const rows of names.sheet.batches()) {
    for (const row of rows) {
      for (const [column, categories] of found) {
        const value = cells.label(row, column);
        if (value === undefined || categories.add(String(value)).size <= MOST_CATEGORIES) continue;
        const advice = `use ${reading.spell('ignore', names.all[column])}`;
        const message = `${show(names.all[column])} has over ${MOST_CATEGORIES} values, too many for one-hot columns; ${advice}`;
        throw reading.error(message, 'ERR_BDC_LIMIT');
      }
    }
  }
  return features.flatMap((feature) => {
    const { name, column } = feature;
    const categories = found.get(column);
    if (!categories) return feature;
    if (categories.size === 0 && part) return { name, column, category: NO_CATEGORY };
    if (categories.size === 0)
      throw reading.error(`${show(name)} has no values; use ${reading.spell('ignore', name)}`);
    noteLookalikes(reading, `values of ${show(name)}`, categories);
    return oneHotColumns(name, categories).map((named) => ({ ...named, column }));
  });
}
