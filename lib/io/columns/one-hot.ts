import { type Label, sortClasses } from '../../data/labels';
import { lookalikeKey } from '../../data/schema/field';
import { show } from '../../errors/failure';
import { listed, type OnNote } from '../context';
import type { NamedFeature } from '../options';
import { CellParser } from './cell-parser';
import type { Feature, OpenFile } from './roles';

/** The most values that a one-hot column may have. */
export const MOST_CATEGORIES = 1000;

/** Marks a one-hot column that has no values in one of several files. */
export const NO_CATEGORY = '';

/** Points out values that are kept apart although they may be one value typed in two ways. */
export function noteLookalikes(to: { note: OnNote }, what: string, values: Iterable<Label>): void {
  const seen = new Map<string, Label>();
  for (const value of values) {
    const key = lookalikeKey(value);
    if (seen.has(key)) {
      const pair = listed([seen.get(key), value]);
      to.note(`${pair} are kept apart as ${what}, though they look alike`);
      return;
    }
    seen.set(key, value);
  }
}

/** The columns that stand for one, in order. */
export function oneHotColumns(source: string, categories: Iterable<string>): NamedFeature[] {
  return sortClasses(categories)
    .map(String)
    .map((category) => ({ name: `${source}=${category}`, source, category }));
}

/** A file's features, with a column for each category in place of those that are to be one-hot. */
export async function expandCategories(opened: OpenFile, part = false): Promise<Feature[]> {
  const { context, names, features, oneHot } = opened;
  if (oneHot.length === 0) return features;
  const cells = new CellParser(names, []);
  const found = new Map(oneHot.map((column) => [column, new Set<string>()]));
  for await (const rows of names.table.batches()) {
    for (const row of rows) {
      for (const [column, categories] of found) {
        const value = cells.label(row, column);
        if (value === undefined || categories.add(String(value)).size <= MOST_CATEGORIES) continue;
        const advice = `use ${context.spell('ignore', names.all[column])}`;
        const message = `${show(names.all[column])} has over ${MOST_CATEGORIES} values, too many for one-hot columns; ${advice}`;
        throw context.error(message, 'ERR_BDC_LIMIT');
      }
    }
  }
  return features.flatMap((feature) => {
    const { name, column } = feature;
    const categories = found.get(column);
    if (!categories) return feature;
    if (categories.size === 0 && part) return { name, column, category: NO_CATEGORY };
    if (categories.size === 0)
      throw context.error(`${show(name)} has no values; use ${context.spell('ignore', name)}`);
    noteLookalikes(context, `values of ${show(name)}`, categories);
    return oneHotColumns(name, categories).map((named) => ({ ...named, column }));
  });
}
