import { show } from '../errors/failure';
import type { Names } from './names';
import { counted, listed } from './reading';

/** A column of the result: a column of the file, or whether that holds a category. */
export interface Feature {
  name: string;
  column: number;
  category?: string;
}

/** What each column of a file is for. The responses may be columns of a second file. */
export interface Plan {
  features: Feature[];
  /** Those of the features' columns whose categories have yet to be found. */
  oneHot: number[];
  label?: number;
  targets: number[];
  weight?: number;
}

/** What pandas calls its index in CSV and in Parquet. */
const INDEX = /^(unnamed: 0(\.\d+)?|__index_level_\d+__)$/i;

function responsesIn(names: Names, second: boolean): Pick<Plan, 'label' | 'targets'> {
  const { reading } = names.sheet;
  const { label, target = [], targetsFile } = reading.options;
  if (label !== undefined) return { label: names.selectOne(label), targets: [] };
  if (target.length > 0 || !second)
    return { targets: target.flatMap((name) => names.select(name)) };
  const all = [...names.all.keys()].filter((column) => !INDEX.test(names.all[column]));
  if (targetsFile) return { targets: all };
  if (all.length === 1) return { label: all[0], targets: [] };
  const advice = `name that of the labels, as in ${reading.spell('label', names.all[names.all.length - 1])}`;
  throw reading.error(`it has ${counted(all.length, 'column')}; ${advice}`, 'ERR_BDC_ARGUMENT');
}

// A name that the file lacks may be `column=category`, and either part may itself hold a "=". The
// longest name that the file has is the column's.
function byName(names: Names, name: string): Feature | undefined {
  for (const { index } of [...`${name}=`.matchAll(/=/g)].reverse()) {
    const column = names.find(name.slice(0, index));
    if (column === undefined) continue;
    return index === name.length
      ? { name, column }
      : { name, column, category: name.slice(index + 1) };
  }
  return undefined;
}

// Without names, a file's columns are taken to be the model's in order.
function byOrder(names: Names, wanted: readonly string[], free: number[]): Feature[] {
  const { reading } = names.sheet;
  const sourceOf = (name: string) => (wanted.length === free.length ? name : name.split('=')[0]);
  const order = new Map([...new Set(wanted.map(sourceOf))].map((name, i) => [name, free[i]]));
  if (order.size !== free.length) {
    const advice = `set any others aside as in ${reading.spell('ignore', -1)}`;
    const found = `its ${counted(free.length, 'column')} have no names, and the model needs ${order.size}`;
    throw reading.error(`${found}; ${advice}`);
  }
  reading.note(`its columns have no names, so they are taken to be ${listed([...order.keys()])}`);
  return wanted.map((name) => {
    const source = sourceOf(name);
    const feature = { name, column: order.get(source) ?? 0 };
    return source === name ? feature : { ...feature, category: name.slice(source.length + 1) };
  });
}

function match(names: Names, wanted: readonly string[], free: number[]): Feature[] {
  const { reading } = names.sheet;
  if (!names.sheet.names) return byOrder(names, wanted, free);
  const guesses = wanted.map((name) => byName(names, name));
  // A column of numbers has no categories, so a name that only starts like it is some other column's.
  const numbers = new Set(
    guesses.filter((guess) => guess?.category === undefined).map((guess) => guess?.column),
  );
  const found = guesses.map((guess) =>
    guess?.category !== undefined && numbers.has(guess.column) ? undefined : guess,
  );
  const features = found.filter((feature) => feature !== undefined);
  if (features.length < wanted.length) {
    const sources = wanted.map((name, i) => (guesses[i] ? name : name.split('=')[0]));
    const lacking = new Set(sources.filter((_, i) => !found[i]));
    throw reading.error(
      `it lacks ${listed([...lacking])}, which the model needs; it has ${listed(names.all)}`,
    );
  }
  const [available, used] = [new Set(free), new Set(features.map(({ column }) => column))];
  const taken = features.find(({ column }) => !available.has(column));
  if (taken) {
    const message = `the model needs ${show(names.all[taken.column])}, so it cannot be set aside`;
    throw reading.error(message, 'ERR_BDC_ARGUMENT');
  }
  const numeric = features.filter(({ category }) => category === undefined);
  if (new Set(numeric.map(({ column }) => column)).size < numeric.length)
    throw reading.error(
      "it has one column for several of the model's, which differ only in letter case",
    );
  const unused = free.filter((column) => !used.has(column)).map((column) => names.all[column]);
  if (unused.length > 0) reading.note(`left out ${listed(unused)}, which the model does not use`);
  return features;
}

/** Gives the columns of a file, and of the second file if there is one, the roles that the options ask for. */
export function planColumns(names: Names, second?: Names): Plan {
  const { reading } = names.sheet;
  const { ignore = [], oneHot = [], weight, columns } = reading.options;
  const plan: Plan = {
    features: [],
    oneHot: columns ? [] : [...new Set(oneHot.flatMap((name) => names.select(name)))],
    ...responsesIn(second ?? names, !!second),
    weight: weight === undefined ? undefined : names.selectOne(weight),
  };
  const responses = second ? [] : [plan.label, ...plan.targets];
  const ignored = new Set(ignore.flatMap((name) => names.select(name)));
  const given = new Set<number>();
  for (const column of [...responses, plan.weight, ...ignored, ...plan.oneHot]) {
    if (column === undefined) continue;
    if (given.has(column))
      throw reading.error(`${show(names.all[column])} is given two roles`, 'ERR_BDC_ARGUMENT');
    given.add(column);
  }

  const free = [...names.all.keys()].filter((column) => {
    if (given.has(column)) return plan.oneHot.includes(column);
    if (!INDEX.test(names.all[column]) || columns?.includes(names.all[column])) return true;
    reading.note(`left out column ${column + 1}, an index with no name`);
    return false;
  });
  if (free.length === 0) throw reading.error('it has no columns left for the points');
  plan.features = columns
    ? match(names, columns, free)
    : free.map((column) => ({ name: names.all[column], column }));
  return plan;
}
