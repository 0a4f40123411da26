import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { checkDataset, type Dataset } from '../data/dataset';
import type { Layout } from '../data/schema/field';
import { countersIn, plainLayout } from '../data/schema/plain';
import type { Table } from '../data/table';
import { admission } from '../device/admission';
import type { Run } from '../device/job';
import type { Matrix } from '../device/tensor';
import { isObject } from '../errors/check';
import { badArgument, show } from '../errors/failure';
import { counted, FileContext } from '../io/context';
import { type FileMetadata, partlyLabelled } from '../io/dataset';
import { bytesInFolder } from '../io/folder';
import type { ReadSettings } from '../io/options';
import { loadFiles } from '../io/read';
import { placesByFile, revisit, type Revisit, type Revisited } from '../io/shards/excerpt';
import { mergeColumns, type MergedColumns, withMergedColumns } from '../io/shards/merge-columns';
import { type FileProfile, profileFile } from '../io/shards/profile';
import { shardOf } from '../io/shards/shard';
import { readingOf } from '../io/shards/survey';
import { localPasses } from '../source/local';
import { withNulls } from '../source/rows';
import type { Passes, Streamed } from '../source/shards';
import type { InputFlags } from './flags';
import { type asNumbersOrTable, readSettingsOf, sourceOf } from './input';
import type { ProgressDisplay } from './progress';
import { keptRows } from './results/parts';
import { describeLayout } from './schema';
import { note, tell } from './terminal';

/** A result, with the places of its rows if they are real ones. */
export interface Shrunk {
  indices?: number[];
}

/** What `bdc compress`, `bdc fit` or `bdc coreset` is to do. */
export interface Order<Result extends Shrunk = Shrunk> {
  paths: string[];
  recipe: ReadSettings;
  run: Run;
  /** A model's layout, or when to infer one. */
  layout: Parameters<typeof asNumbersOrTable>[2];
  ofDataset: (data: Dataset, layout?: Layout) => Promise<Result>;
  ofShards: (passes: Passes, layout?: Layout, signal?: AbortSignal) => Promise<Streamed<Result>>;
  /** In what form the result's real rows are wanted, if they are, from files that are read as a table or not. */
  form: (table: boolean) => Revisit['form'] | undefined;
  /** Hears what the files hold, before the fit, and may refuse it. */
  onOpened?: (description: FileMetadata, columns: number) => void;
  display?: ProgressDisplay;
}

/** What was made of some files. */
export interface Fit<Result extends Shrunk> {
  result: Result;
  /** The places in the files of the result's points, if they are real rows. */
  indices?: number[];
  /** Present if the files were read as a table. */
  layout?: Layout;
  /** Those rows, file by file, in the form that was asked for. */
  revisited: Revisited[];
  description: FileMetadata;
  shape: [rows: number, columns: number];
  /** All the rows, or `sampled` of them. */
  dataset: Dataset;
  sampled?: number;
}

/** What to read again of each file, for a result that has these places. */
export function revisitsOf(
  order: Order,
  places: number[] | undefined,
  counts: number[],
): Revisit[] {
  const form = order.form(!!(order.recipe.layout ?? order.recipe.infer));
  return form && places ? placesByFile(places, counts).map((own) => ({ places: own, form })) : [];
}

async function revisitAll(
  { paths }: Order,
  recipe: ReadSettings,
  revisits: Revisit[],
): Promise<Revisited[]> {
  const found: Revisited[] = [];
  for (const [i, wanted] of revisits.entries())
    found.push(await revisit(sourceOf(paths[i]), recipe, wanted));
  return found;
}

/** Shows how many files the first pass has done, with any part of the next. */
export function showSampled({ display, paths }: Order, files: number): void {
  display?.show({ stage: 'sample', step: Math.floor((100 * files) / paths.length), steps: 100 });
}

/** The `Fit` of files that were streamed. */
export function streamedFit<Result extends Shrunk>(
  { result, sketch }: Streamed<Result>,
  { description, layout }: MergedColumns,
  revisited: Revisited[],
): Fit<Result> {
  const { points, labels, targets, weights } = sketch.sample;
  const [sampled, columns] = points.shape;
  return {
    result,
    indices: result.indices,
    layout,
    revisited,
    description,
    shape: [sketch.counted, columns],
    dataset: {
      points,
      labels,
      targets: withNulls(targets) ?? targets,
      weights: weights.data,
      columns: sketch.columns,
    },
    sampled: sampled < sketch.counted ? sampled : undefined,
  };
}

/** Tells how each column is taken, if that was inferred. */
export function announced(merged: MergedColumns): MergedColumns {
  for (const line of merged.layout ? describeLayout(merged.layout) : []) note(line);
  return merged;
}

async function mergedColumnsOf({ paths, recipe }: Order): Promise<MergedColumns> {
  const surveys: (FileProfile | undefined)[] = [];
  for (const path of paths) surveys.push(await profileFile(sourceOf(path), recipe));
  return announced(mergeColumns(surveys, recipe.options.onNote ?? note));
}

// With `copies` of 2, it leaves room for the fit's own.
async function inMemory<Result extends Shrunk>(
  order: Order<Result>,
  merged: MergedColumns | undefined,
  copies: number,
): Promise<Fit<Result>> {
  const recipe = merged ? withMergedColumns(merged, order.recipe) : order.recipe;
  const contents = await loadFiles(order.paths.map(sourceOf), recipe, copies);
  const dataset = recipe.options.unlabelled ? partlyLabelled(contents.dataset) : contents.dataset;
  const { shape } = contents.dataset.points;
  order.onOpened?.(contents, shape[1]);
  if (order.display) tell(`read ${counted(shape[0], 'row')} of ${counted(shape[1], 'column')}`);
  const result = await order.ofDataset(dataset, recipe.layout);
  const kept = result.indices && keptRows(contents);
  const indices = kept && result.indices?.map((row) => kept[row]);
  const revisited = await revisitAll(order, recipe, revisitsOf(order, indices, contents.counts));
  return {
    result,
    indices,
    layout: merged?.layout,
    revisited,
    description: contents,
    shape,
    dataset,
  };
}

async function streamed<Result extends Shrunk>(
  order: Order<Result>,
  merged: MergedColumns,
): Promise<Fit<Result>> {
  const { paths } = order;
  const recipe = withMergedColumns(merged, order.recipe);
  order.onOpened?.(merged.description, merged.features.length);
  const sizes = await Promise.all(paths.map((path) => bytesIn([path])));
  // Each pass opens a file by reading its start a few times, and the second pass is not told of.
  let furthest = 0;
  const advance = (files: number) => {
    if (files > furthest) showSampled(order, (furthest = files));
  };
  const shards = paths.map((path, index) => {
    const onPosition = (bytes: number) => {
      advance(index + Math.min(bytes / sizes[index], 1));
    };
    return shardOf(path, { ...recipe, options: { ...recipe.options, onPosition } });
  });
  const made = await order.ofShards(localPasses(shards, order.run, advance), recipe.layout);
  const revisits = revisitsOf(order, made.result.indices, made.sketch.counts);
  return streamedFit(made, merged, await revisitAll(order, recipe, revisits));
}

// The bytes in some files, or NaN if any of them can be read only once.
async function bytesIn(sources: unknown[]): Promise<number> {
  let bytes = 0;
  for (const source of sources.filter((given) => given !== undefined)) {
    const stats = typeof source === 'string' && source !== '-' ? await stat(source) : undefined;
    if (stats?.isDirectory()) bytes += await bytesInFolder(source as string);
    else bytes += stats?.isFile() ? stats.size : NaN;
  }
  return bytes;
}

function isTooBig(error: unknown): boolean {
  if (!isObject(error)) return false;
  const manyRows = error.code === 'ERR_BDC_LIMIT' && String(error.message).includes('of rows is');
  return manyRows || error.code === 'ERR_BDC_MEMORY';
}

/** Does the work on this machine: in memory, unless the files do not fit or `stream` is set. */
export async function fitHere<Result extends Shrunk>(
  order: Order<Result>,
  stream = false,
): Promise<Fit<Result>> {
  const { paths, recipe } = order;
  const bytes = await bytesIn([...paths, recipe.options.labelsFile, recipe.options.targetsFile]);
  const several = paths.length > 1;
  if (Number.isNaN(bytes)) {
    if (!several && !stream)
      return inMemory(order, recipe.infer ? await mergedColumnsOf(order) : undefined, 1);
    const message = `${several ? 'several files are' : 'with --stream, a file is'} read more than once, so none can be standard input or a pipe`;
    throw badArgument(message, RangeError);
  }
  const merged = several || recipe.infer ? await mergedColumnsOf(order) : undefined;
  if (!stream) {
    try {
      if (bytes <= admission.allowance.memory) return await inMemory(order, merged, 2);
    } catch (error) {
      if (!isTooBig(error)) throw error;
    }
    note('the data is too big for the memory budget, so it is streamed');
  }
  return streamed(order, merged ?? (await mergedColumnsOf(order)));
}

/** A table of numbers is fitted as a matrix is. This is what its model is then to know of its columns. */
export function plainLayoutOf(
  { dataset, description: { naming }, shape }: Fit<Shrunk>,
  flags: InputFlags,
): Layout | undefined {
  if (!naming) return undefined;
  const { points, targets } = checkDataset(dataset, 'data');
  const matrixOf = (table: Table) => ({
    data: table.slice(0, table.rows),
    shape: [table.rows, table.columns] as Matrix['shape'],
  });
  const layout = {
    ...plainLayout(matrixOf(points), targets && matrixOf(targets), naming),
    reading: readingOf(readSettingsOf(flags).options),
  };
  for (const name of countersIn(matrixOf(points), layout, shape[0]))
    note(
      `${show(name)} seems to count the rows, and is taken like any column; to leave it out, use ${new FileContext('', {}, true).spell('ignore', name)}`,
    );
  return layout;
}

/** The heading of a report on some files. */
export function titleOf(
  [first, ...rest]: string[],
  { shape: [rows], sampled }: Fit<Shrunk>,
): string | undefined {
  if (first === '-') return undefined;
  const others = rest.length > 0 ? ` and ${counted(rest.length, 'more file')}` : '';
  const part = sampled
    ? `, against ${sampled.toLocaleString('en-US')} of ${counted(rows, 'row')}`
    : '';
  return basename(first) + others + part;
}
