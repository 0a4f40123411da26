import { isEmpty } from '../../data/schema/cells';
import type { Layout } from '../../data/schema/field';
import { type Doubt, inferLayout, type Rules } from '../../data/schema/infer';
import { finderOf, inCode } from '../../data/schema/survey';
import { addCell, addTally, emptyTally, type Tally } from '../../data/schema/tally';
import { isIndex, type OpenFile } from '../columns/roles';
import { FileContext } from '../context';
import { MalformedCell, type Row } from '../formats/raw-table';
import type { ReadSettings } from '../options';
import { cellAt } from '../rows/layout-parser';

/** What a pass has seen of every cell of a file, with what the options say of its columns. It is plain data. */
export interface FileSurvey {
  tallies: Tally[];
  rules: Rules;
  reading: Layout['reading'];
  flags: boolean;
}

/** The types that the options give some of a file's columns. */
export function typesOf({
  context,
  names,
  features,
  oneHot,
  label,
  targets,
  weight,
  responses,
}: OpenFile): Rules['types'] {
  const used = new Set([
    ...features.map(({ column }) => column),
    weight,
    ...(responses === names ? [label, ...targets] : []),
  ]);
  const types: Rules['types'] = new Map();
  for (const [column, name] of names.all.entries())
    if (!used.has(column) || isIndex(name)) types.set(name, 'ignored');
  for (const column of oneHot) types.set(names.all[column], 'category');
  for (const [name, type] of Object.entries(context.options.types ?? {}))
    for (const column of names.select(name)) types.set(names.all[column], type);
  return types;
}

/** Reads a file through. */
export async function surveyFile(
  opened: OpenFile,
  { flags = false }: ReadSettings,
): Promise<FileSurvey> {
  const { context, names, responses, label, targets, weight } = opened;
  const { table, all } = names;
  const { na, missing, decimal, dates, encoding } = context.options;
  const types = typesOf(opened);
  const tallies = all.map(emptyTally);
  const columns = [...all.keys()].filter((column) => types.get(all[column]) !== 'ignored');
  const categories = all.map((name) => types.get(name) === 'category');
  const doubts: Doubt[] = [];
  let last: Row | undefined;
  for await (const rows of table.batches()) {
    last = rows.at(-1) ?? last;
    for (const row of rows) {
      const first = row.cells[0];
      if (!table.delimiter || !(first instanceof MalformedCell))
        for (const column of columns)
          addCell(tallies[column], cellAt(row, column, table), na, categories[column]);
      else if (missing !== 'drop' && doubts.length < 3)
        doubts.push({
          fault: `${table.unit} ${row.at}: ${first.reason}`,
          remedy: ['missing', 'drop'],
        });
    }
  }
  const opening = Array.from(last?.cells ?? []).find((cell) => !isEmpty(cell));
  if (last && typeof opening === 'string' && /^(grand )?(totals?|sum):?$/i.test(opening))
    context.note(
      `${table.unit} ${last.at} looks like a row of totals, but is read as data; remove it if it is one`,
    );
  const own = responses === names;
  const rules: Rules = {
    label: own && label !== undefined ? all[label] : undefined,
    targets: own ? targets.map((column) => all[column]) : [],
    weight: weight === undefined ? undefined : all[weight],
    types,
    decimal,
    dates,
    european: table.delimiter === ';',
    unmarked: missing !== undefined,
    doubts,
  };
  return { tallies, rules, reading: readingOf({ na, encoding }), flags };
}

/** What a model remembers of how its file was read. */
export function readingOf({ na, encoding }: Layout['reading'] = {}): Layout['reading'] {
  return (na ?? encoding) ? { na, encoding } : undefined;
}

/** The layout of some files together, whose columns go by the first one's names. Errors call them `where`. */
export function layoutOfSurveys([first, ...rest]: readonly FileSurvey[], where: string): Layout {
  const { tallies, rules, reading, flags } = first;
  const byName = new Map(tallies.map((tally) => [tally.name, tally]));
  const find = finderOf(byName.keys());
  for (const more of rest.flatMap((survey) => survey.tallies)) {
    const tally = byName.get(find(more.name) ?? more.name);
    if (tally) addTally(tally, more);
  }
  const doubts = [first, ...rest].flatMap((survey) => survey.rules.doubts ?? []);
  const context = new FileContext(where, {}, true);
  const asFlags = (remedies: Doubt['remedy'][]) =>
    remedies.map((remedy) => context.spell(...remedy)).join(' ');
  return {
    ...inferLayout(tallies, { ...rules, doubts }, flags ? asFlags : inCode, where),
    reading,
  };
}
