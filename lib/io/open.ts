import { fileURLToPath } from 'node:url';
import { limits } from '../errors/limits';
import type { Chunk } from './builder';
import { expandCategories } from './categories';
import { chunksOf, meansOf, type Opened } from './chunks';
import { DataFile } from './file';
import { openSheet } from './formats';
import { Names } from './names';
import type { FileSource, Options } from './options';
import { planColumns } from './plan';
import { passOver, Reading } from './reading';
import { asCode, asFlag } from './spelling';

/** A column of the result, by the name of the file's column that it comes from. */
export interface NamedFeature {
  name: string;
  source: string;
  category?: string;
}

/** How to read a file. */
export interface Recipe {
  options: Options;
  /** Whether messages should speak of the command's flags. */
  flags?: boolean;
  /** Whether it is one of several files, and so may well have no rows. */
  part?: boolean;
  /** The columns that several files have agreed on, in place of this one's own. */
  features?: NamedFeature[];
  /** What fills gaps, in place of the file's own means. */
  means?: Float64Array;
}

/** What a file says of its rows, for the command to repeat. */
export interface Description {
  /** What the file calls the label or targets, and the weight, if it names them. */
  responseNames?: string[];
  weightName?: string;
  rowShape?: number[];
}

function nameOfSource(source: FileSource): string {
  if (typeof source === 'string') return source;
  if (source instanceof URL) return fileURLToPath(source);
  if ('fd' in source && source.fd === 0) return 'standard input';
  return 'path' in source && typeof source.path === 'string' ? source.path : 'the stream';
}

/** Opens a file and settles its columns. Messages call it `name`. An empty part gives nothing. */
export async function openData(
  source: FileSource,
  { options, flags, part, features }: Recipe,
  name?: string,
): Promise<(Opened & { close: () => Promise<unknown> }) | undefined> {
  const files: DataFile[] = [];
  const close = () => Promise.all(files.map((file) => file.close()));
  const open = async (from: FileSource, given: Options, called = nameOfSource(from)) => {
    const file = await DataFile.open(from, new Reading(called, given, flags ? asFlag : asCode));
    files.push(file);
    return new Names(await openSheet(file));
  };
  try {
    const secondSource = options.labelsFile ?? options.targetsFile;
    const names = await open(source, options, name);
    const second =
      secondSource === undefined
        ? undefined
        : await open(secondSource, {
            ...options,
            header: undefined,
            headerIfInDoubt: options.header,
            delimiter: undefined,
            onPosition: undefined,
          });
    const plan = planColumns(names, second);
    plan.features =
      features && !options.columns
        ? features.map((feature) => ({ ...feature, column: names.selectOne(feature.source) }))
        : await expandCategories(names, plan, part);
    const { reading } = names.sheet;
    reading.limit('the number of columns', plan.features.length, limits.columns);
    return { reading, plan, names, second, close };
  } catch (error) {
    await close();
    passOver(error, { part, options });
    return undefined;
  }
}

/** A file's rows in chunks. */
export async function* read(
  source: FileSource,
  recipe: Recipe,
  name?: string,
): AsyncGenerator<[Chunk, Opened], void> {
  const opened = await openData(source, recipe, name);
  if (!opened) return;
  try {
    const fill =
      recipe.options.missing === 'mean' ? (recipe.means ?? (await meansOf(opened))) : undefined;
    for await (const chunk of chunksOf(opened, fill, !!recipe.features)) yield [chunk, opened];
  } catch (error) {
    passOver(error, recipe);
  } finally {
    await opened.close();
  }
}

/** The names of an open file's label or targets. */
export function responseNamesOf({ plan, names, second = names }: Opened): string[] {
  return (plan.label === undefined ? plan.targets : [plan.label]).map(
    (column) => second.all[column],
  );
}

/** The `Description` of an open file. */
export function describe(opened: Opened): Description {
  const { plan, names, second = names } = opened;
  return {
    responseNames: second.sheet.names && responseNamesOf(opened),
    weightName: names.sheet.names && plan.weight !== undefined ? names.all[plan.weight] : undefined,
    rowShape: plan.features.length === names.sheet.width ? names.sheet.rowShape : undefined,
  };
}
