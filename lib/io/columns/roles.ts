import { featuresOf, type Layout, namesOf, withRole } from '../../data/schema/field';
import { show } from '../../errors/failure';
import { counted, type FileContext, listed } from '../context';
import type { Column, ReadSettings } from '../options';
import type { ColumnNames } from './names';

/** A column of the result: a column of the file, or whether that holds a category. */
export interface Feature {
  name: string;
  column: number;
  category?: string;
}

/** An open file's columns, and what each is for. It can be read any number of times. */
export interface OpenFile {
  context: FileContext;
  names: ColumnNames;
  /** The table that holds the label or targets: `names` itself, unless they have their own file. */
  responses: ColumnNames;
  features: Feature[];
  /** The columns that the options ask to have as one-hot. */
  oneHot: number[];
  label?: number;
  targets: number[];
  weight?: number;
}

/** What pandas calls its index in CSV and in Parquet. */
const INDEX = /^(unnamed: 0(\.\d+)?|__index_level_\d+__)$/i;

/** Whether a column is an index that pandas wrote. */
export function isIndex(name: string): boolean {
  return INDEX.test(name);
}

// The columns of a model's responses, if a file has them all and they are not set aside.
function responsesOfModel(
  names: ColumnNames,
  layout: Layout,
  ignored: Set<number>,
): Pick<OpenFile, 'label' | 'targets'> {
  const comparable = names.table.names ?? names.table.width === layout.fields.length;
  const [label, targets] = (['label', 'target'] as const).map((role) => {
    const found = withRole(layout, role).map(({ name }) =>
      comparable ? names.find(name) : undefined,
    );
    return found.every((column): column is number => column !== undefined && !ignored.has(column))
      ? found
      : [];
  });
  return { label: label.at(0), targets };
}

function responsesIn(names: ColumnNames, ownFile: boolean): Pick<OpenFile, 'label' | 'targets'> {
  const { context } = names;
  const { label, target = [], targetsFile } = context.options;
  if (label !== undefined) return { label: names.selectOne(label), targets: [] };
  if (target.length > 0 || !ownFile)
    return { targets: target.flatMap((name) => names.select(name)) };
  const all = [...names.all.keys()].filter((column) => !INDEX.test(names.all[column]));
  if (targetsFile) return { targets: all };
  if (all.length === 1) return { label: all[0], targets: [] };
  const advice = `name that of the labels, as in ${context.spell('label', names.all[names.all.length - 1])}`;
  throw context.error(`it has ${counted(all.length, 'column')}; ${advice}`, 'ERR_BDC_ARGUMENT');
}

// A name that the file lacks may be `column=category`, and either part may itself hold a "=". The
// longest name that the file has is the column's.
function byName(names: ColumnNames, name: string): Feature | undefined {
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
function byOrder(names: ColumnNames, wanted: readonly string[], free: number[]): Feature[] {
  const { context } = names;
  const sourceOf = (name: string) => (wanted.length === free.length ? name : name.split('=')[0]);
  const order = new Map([...new Set(wanted.map(sourceOf))].map((name, i) => [name, free[i]]));
  if (order.size !== free.length) {
    const advice = `set any others aside as in ${context.spell('ignore', -1)}`;
    const found = `its ${counted(free.length, 'column')} have no names, and the model needs ${order.size}`;
    throw context.error(`${found}; ${advice}`);
  }
  context.note(`its columns have no names, so they are taken to be ${listed([...order.keys()])}`);
  return wanted.map((name) => {
    const source = sourceOf(name);
    const feature = { name, column: order.get(source) ?? 0 };
    return source === name ? feature : { ...feature, category: name.slice(source.length + 1) };
  });
}

function match(names: ColumnNames, wanted: readonly string[], free: number[]): Feature[] {
  const { context } = names;
  if (!names.table.names) return byOrder(names, wanted, free);
  const guesses = wanted.map((name) => byName(names, name));
  // A column of numbers has no categories, so a name that only starts like it is some other column's.
  const plain = guesses.filter((guess) => guess?.category === undefined);
  const numbers = new Set(plain.map((guess) => guess?.column));
  const found = guesses.map((guess) =>
    guess?.category !== undefined && numbers.has(guess.column) ? undefined : guess,
  );
  const features = found.filter((feature) => feature !== undefined);
  if (features.length < wanted.length) {
    const sources = wanted.map((name, i) => (guesses[i] ? name : name.split('=')[0]));
    const lacking = new Set(sources.filter((_, i) => !found[i]));
    throw context.error(
      `it lacks ${listed([...lacking])}, which the model needs; it has ${listed(names.all)}`,
    );
  }
  const [available, used] = [new Set(free), new Set(features.map(({ column }) => column))];
  const taken = features.find(({ column }) => !available.has(column));
  if (taken) {
    const message = `the model needs ${show(names.all[taken.column])}, so it cannot be set aside`;
    throw context.error(message, 'ERR_BDC_ARGUMENT');
  }
  const numeric = features.filter(({ category }) => category === undefined);
  if (new Set(numeric.map(({ column }) => column)).size < numeric.length)
    throw context.error(
      "it has one column for several of the model's, which differ only in letter case",
    );
  const unused = free.filter((column) => !used.has(column)).map((column) => names.all[column]);
  if (unused.length > 0) context.note(`left out ${listed(unused)}, which the model does not use`);
  return features;
}

// Without names, a file has all of the layout's columns in order, or all but its responses and weights.
function byLayout(names: ColumnNames, layout: Layout, free: number[]): Feature[] {
  const { context, table } = names;
  const wanted = featuresOf(layout);
  const forms = [layout.fields, layout.fields.filter(({ role }) => !role), wanted];
  const form = table.names ? undefined : forms.find(({ length }) => length === table.width);
  if (!table.names && !form && free.length !== wanted.length)
    throw context.error(
      `it has ${counted(free.length, 'column')}, and the model needs ${wanted.length}`,
    );
  const columns = wanted.map((field, j) =>
    table.names ? names.find(field.name) : (form?.indexOf(field) ?? free[j]),
  );
  const lacking = wanted.filter((_, j) => !free.includes(columns[j] ?? -1)).map(({ name }) => name);
  if (lacking.length > 0)
    throw context.error(
      `it lacks ${listed(lacking)}, which the model needs; it has ${listed(free.map((column) => names.all[column]))}`,
    );
  return wanted.flatMap((field, j) =>
    namesOf(field).map((name) => ({ name, column: columns[j] ?? 0 })),
  );
}

/** Gives a file's columns, and those of its responses, the roles that the options ask for. */
export function assignRoles(
  names: ColumnNames,
  responses: ColumnNames,
  { scoredBy, infer, layout }: ReadSettings,
): OpenFile {
  const { context } = names;
  const { options } = context;
  const { columns } = options;
  const select = (given: Column[] = []) => given.flatMap((name) => names.select(name));
  const ownFile = responses !== names;
  const oneHot = columns ? [] : [...new Set(select(options.oneHot))];

  const weight = options.weight === undefined ? undefined : names.selectOne(options.weight);
  const ignored = new Set(select(options.ignore));
  const named = responsesIn(responses, ownFile);
  const unnamed = scoredBy && named.label === undefined && named.targets.length === 0;
  const { label, targets } = unnamed ? responsesOfModel(names, scoredBy, ignored) : named;
  const given = new Set<number>();
  for (const column of [...(ownFile ? [] : [label, ...targets]), weight, ...ignored, ...oneHot]) {
    if (column === undefined) continue;
    if (given.has(column))
      throw context.error(`${show(names.all[column])} is given two roles`, 'ERR_BDC_ARGUMENT');
    given.add(column);
  }

  const free = [...names.all.keys()].filter((column) => {
    if (given.has(column)) return oneHot.includes(column);
    if (infer || layout || !INDEX.test(names.all[column]) || columns?.includes(names.all[column]))
      return true;
    context.note(`left out column ${column + 1}, an index with no name`);
    return false;
  });
  if (free.length === 0) throw context.error('it has no columns left for the points');
  let features: Feature[] = free.map((column) => ({ name: names.all[column], column }));
  if (layout) features = byLayout(names, layout, free);
  else if (columns) features = match(names, columns, free);
  return { context, names, responses, features, oneHot, label, targets, weight };
}
