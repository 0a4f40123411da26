import { mapInTurns } from '../../../device/event-loop';
import { suggest } from '../../../errors/check';
import { badArgument, badData, show } from '../../../errors/failure';
import { finderOf, inTurns } from '../batch';
import { NO_LISTS } from '../encoding/encode';
import { foldName, type Layout } from '../field';
import { responseNamesIn } from '../layout';
import type { CheckedTable } from '../records';
import { listsIn } from '../types/vector';
import { inCode } from './ambiguities';
import { ColumnTree, type Leaf } from './column-tree';
import { inferLayout } from './infer';
import type { ColumnRules } from './rules';
import { type CellSample, isWorthSampling, Sampler } from './sample';
import { Survey } from './survey';

/** What a pass has seen of some tables in memory. */
export interface TableSurvey {
  layout: Layout;
  /** Present if it was asked for, and the tables have a response. */
  sample?: CellSample;
}

// A list's or an object's name stands for all the columns within it.
function selectorOf({ name: where }: CheckedTable, leaves: Leaf[]): (name: string) => string[] {
  const names = leaves.map(({ name }) => name);
  const find = finderOf(names);
  return (name) => {
    const place = find(name);
    if (place !== undefined) return [names[place]];
    const starts = [`${foldName(name)}[`, `${foldName(name)}.`];
    const within = names.filter((leaf) => starts.some((start) => foldName(leaf).startsWith(start)));
    if (within.length > 0) return within;
    const known = [...new Set(leaves.map(({ path }) => path.join('.')))].slice(0, 50);
    throw badArgument(`${where} has no column ${show(name)}; ${suggest(name, known)}`, RangeError);
  };
}

function rulesOf(table: CheckedTable, leaves: Leaf[]): ColumnRules {
  const select = selectorOf(table, leaves);
  const one = (name: string | undefined, role: string) => {
    if (name === undefined) return undefined;
    const found = select(name);
    if (found.length === 1 && foldName(found[0]) === foldName(name)) return found[0];
    throw badData(
      `${table.name}: the ${role} ${show(name)} holds lists or objects${role === 'label' ? NO_LISTS : ''}`,
    );
  };
  const { label, target = [], weight, ignore = [], types = {}, decimal, dates } = table.options;
  const given = [
    // What is said of a field overrules what is said of the object that holds it.
    ...Object.entries(types).sort(([a], [b]) => a.length - b.length),
    ...[ignore].flat().map((name) => [name, 'ignored'] as const),
  ];
  return {
    label: one(label, 'label'),
    targets: [target].flat().flatMap(select),
    weight: one(weight, 'weight'),
    types: new Map(
      given.flatMap(([name, type]) => select(name).map((leaf) => [leaf, type] as const)),
    ),
    decimal,
    dates,
  };
}

// A list of which no item is used stands in the schema once, by its own name.
function shapedAs(leaves: Leaf[], layout: Layout): Layout {
  const lists = [...listsIn(layout.fields)];
  const unused = new Set(
    lists
      .filter(([, items]) => items.every(({ type }) => type === 'ignored'))
      .map(([list]) => list),
  );
  const fields = layout.fields.flatMap((field, j) => {
    const { item } = leaves[j];
    return item && unused.has(item.list)
      ? item.index === 0
        ? [{ ...field, name: item.list }]
        : []
      : [field];
  });
  const paths = leaves
    .filter(({ path, item }) => (item ? item.index === 0 : path.length > 1))
    .map(({ path }) => path);
  return { ...layout, fields, ...(paths.length > 0 && { paths }) };
}

/** Looks at every cell of some tables, and settles their layout by the options of the first. */
export async function surveyTables(
  tables: Iterable<CheckedTable> | AsyncIterable<CheckedTable>,
  {
    sampled = false,
    watches,
    signal,
  }: { sampled?: boolean; watches?: boolean; signal?: AbortSignal },
): Promise<TableSurvey> {
  const [tree, sampler] = [new ColumnTree(), new Sampler()];
  let begun: { first: CheckedTable; survey: Survey } | undefined;
  let [offset, isWorthIt] = [0, false];
  for await (const table of tables) {
    const { na, types = {}, label, target } = (begun?.first ?? table).options;
    const categories = Object.keys(types).filter((name) => types[name] === 'category');
    const find = finderOf(categories);
    const typeOf = (name: string) =>
      categories.length > 0 && find(name) !== undefined ? 'category' : undefined;
    begun ??= { first: table, survey: new Survey(na?.map(String), typeOf) };
    for await (const [nested, first] of inTurns(table.batches(), signal)) {
      tree.add(nested);
      const batch = {
        rows: nested.rows,
        names: tree.names,
        column: ColumnTree.flatten(nested, tree.leaves),
      };
      const tallies = await begun.survey.add(batch);
      isWorthIt ||=
        sampled &&
        (label ?? target) !== undefined &&
        (categories.length > 0 || tallies.some(isWorthSampling));
      if (isWorthIt) await sampler.add(batch, [], (row) => offset + first + row);
    }
    offset += table.rows;
  }
  if (!begun || tree.leaves.length === 0)
    throw badData('the data must have at least one row and one column');

  const { first, survey } = begun;
  const { leaves } = tree;
  const rules = { ...rulesOf(first, leaves), watches };
  const tallies = await mapInTurns(leaves, ({ name }) => survey.tallyOf(name));
  const { na } = first.options;
  const inferred = {
    ...(await inferLayout(tallies, rules, inCode, first.name)),
    ...(na && { reading: { na: na.map(String) } }),
  };
  const layout = shapedAs(leaves, inferred);
  if (!first.recordsAt) delete layout.paths;
  const { sample } = sampler;
  sample.responses = responseNamesIn(layout).map((name) => sample.columns.get(name) ?? []);
  return { layout, sample: isWorthIt ? sample : undefined };
}
