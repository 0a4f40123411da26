import { finderOf } from '../../data/schema/batch';
import { type Field, foldName, inputsOf, type Layout } from '../../data/schema/field';
import { counted, listed, show } from '../../errors/failure';
import { INDEX, type OpenFile } from './roles';

const withoutIndex = ({ free, names }: OpenFile) =>
  free.filter((column) => !INDEX.test(names.all[column]));

// A name that the file lacks may be `column=category`, and either part may itself hold a "=". The
// longest name that the file has is the column's.
function sourcesByName({ names }: OpenFile, wanted: readonly string[]): string[] {
  const guesses = wanted.map((name) => {
    const ends = Array.from(`${name}=`.matchAll(/=/g), ({ index }) => index).reverse();
    const end = ends.find((index) => names.find(name.slice(0, index)) !== undefined);
    return name.slice(0, end ?? ends.at(-1));
  });
  // A column of numbers has no categories, so a name that only starts like it is some other column's.
  const numbers = new Set(guesses.filter((guess, j) => guess === wanted[j]).map(foldName));
  return guesses.map((guess, j) => (numbers.has(foldName(guess)) ? wanted[j] : guess));
}

/** The plain layout that gives a model's `columns`, of which those such as `town=Ayr` may be one-hot. */
export function layoutOfColumns(opened: OpenFile, wanted: readonly string[]): Layout {
  const sources = opened.names.table.names
    ? sourcesByName(opened, wanted)
    : wanted.map((name) => (wanted.length === opened.free.length ? name : name.split('=')[0]));
  const fields: Field[] = [];
  for (const [j, name] of sources.entries()) {
    if (name === wanted[j]) fields.push({ name, type: 'number' });
    else {
      if (name !== sources[j - 1]) fields.push({ name, type: 'category', levels: [] });
      fields.at(-1)?.levels?.push(wanted[j].slice(name.length + 1));
    }
  }
  return { fields, plain: true };
}

// Without names, a file has the layout's features in order, or else all its columns, or all but its responses and weights.
function byOrder({ context, names, free }: OpenFile, layout: Layout, wanted: string[]): number[] {
  if (free.length === wanted.length) return free;
  const forms = [layout.fields, layout.fields.filter(({ role }) => !role)];
  const form = forms.find(({ length }) => length === names.table.width)?.map(({ name }) => name);
  if (form) return wanted.map((name) => form.indexOf(name));
  const found = `its ${counted(free.length, 'column')} have no names, and the model needs ${wanted.length}`;
  throw context.error(`${found}; set any others aside as in ${context.spell('ignore', -1)}`);
}

/** The file's column for each of a layout's features, by their names. The layout may be `borrowed` from a model. */
export function matchColumns(
  opened: OpenFile,
  layout: Layout,
  borrowed: boolean,
): Map<string, number> {
  const { context, names } = opened;
  // A column that is watched only for its gaps may be absent, and is then all gaps.
  const inputs = inputsOf(layout).filter(
    ({ name, watched }) =>
      !watched ||
      (names.find(name) !== undefined &&
        (!!names.table.names || !borrowed || names.table.width === layout.fields.length)),
  );
  const wanted = [...new Set(inputs.map(({ name }) => name))];
  const findLoosely = finderOf(names.all, new Set(layout.fields.map(({ name }) => name)));
  const columns = names.table.names
    ? wanted.map((name) => names.find(name) ?? findLoosely(name) ?? -1)
    : byOrder(opened, layout, wanted);
  const lacking = wanted.filter((_, j) => columns[j] < 0);
  if (lacking.length > 0)
    throw context.error(
      `it lacks ${listed(lacking)}, which the model needs; it has ${listed(names.all)}`,
    );
  const [free, used] = [new Set(opened.free), new Set(columns)];
  const taken = columns.find((column) => !free.has(column));
  if (taken !== undefined)
    throw context.error(
      `the model needs ${show(names.all[taken])}, so it cannot be set aside`,
      'ERR_BDC_ARGUMENT',
    );
  if (used.size < columns.length)
    throw context.error(
      "it has one column for several of the model's, which differ only in letter case",
    );

  if (borrowed && layout.plain) {
    const unused = withoutIndex(opened).filter((column) => !used.has(column));
    if (!names.table.names)
      context.note(`its columns have no names, so they are taken to be ${listed(wanted)}`);
    else if (unused.length > 0)
      context.note(
        `left out ${listed(unused.map((column) => names.all[column]))}, which the model does not use`,
      );
  }
  return new Map(wanted.map((name, j) => [name, columns[j]]));
}
