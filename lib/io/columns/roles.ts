import { type Layout, withRole } from '../../data/schema/field';
import type { ColumnRules } from '../../data/schema/survey/rules';
import { counted, show } from '../../errors/failure';
import { FileContext } from '../context';
import type { Column, ReadSettings } from '../options';
import { ColumnNames } from './names';

/** An open file's columns, and what each is for. It can be read any number of times. */
export interface OpenFile {
  context: FileContext;
  names: ColumnNames;
  /** The table that holds the label or targets: `names` itself, unless they have their own file. */
  responses: ColumnNames;
  /** The columns that have no role, and are not set aside. */
  free: number[];
  /** Those of them that the options ask to have as one-hot. */
  oneHot: number[];
  label?: number;
  targets: number[];
  weight?: number;
}

/** What pandas calls its index in CSV and in Parquet. */
export const INDEX = /^(unnamed: 0(\.\d+)?|__index_level_\d+__)$/i;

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

/** Gives a file's columns, and those of its responses, the roles that the options ask for. */
export function assignRoles(
  names: ColumnNames,
  responses: ColumnNames,
  { scoredBy }: ReadSettings,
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

  const free = [...names.all.keys()].filter(
    (column) => !given.has(column) || oneHot.includes(column),
  );
  if (free.length === 0) throw context.error('it has no columns left for the points');
  return { context, names, responses, free, oneHot, label, targets, weight };
}

/** The columns of the label or targets, in the table that has them. */
export function responseColumnsOf({ label, targets }: OpenFile): number[] {
  return label === undefined ? targets : [label];
}

/** What the options say of a file's columns. */
export function rulesOf(opened: OpenFile): ColumnRules {
  const { context, names, responses, free, oneHot, label, targets, weight } = opened;
  const { missing, decimal, dates, types: asked = {} } = context.options;
  const { all, table } = names;
  const inOneFile = responses === names;
  const used = new Set([...free, weight, ...(inOneFile ? responseColumnsOf(opened) : [])]);
  const types: ColumnRules['types'] = new Map();
  for (const [column, name] of all.entries())
    if (!used.has(column) || (INDEX.test(name) && free.includes(column)))
      types.set(name, 'ignored');
  for (const column of oneHot) types.set(all[column], 'category');
  for (const [name, type] of Object.entries(asked))
    for (const column of names.select(name)) types.set(all[column], type);
  for (const column of free.filter(
    (place) => INDEX.test(all[place]) && types.get(all[place]) === 'ignored',
  ))
    context.note(`left out column ${column + 1}, an index with no name`);
  return {
    label: inOneFile && label !== undefined ? all[label] : undefined,
    targets: inOneFile ? targets.map((column) => all[column]) : [],
    weight: weight === undefined ? undefined : all[weight],
    types,
    decimal,
    dates,
    european: table.delimiter === ';',
    unmarked: missing !== undefined,
    late: table.late,
  };
}
