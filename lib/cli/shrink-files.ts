import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { checkDataset, type Dataset } from '../data/dataset';
import { countBelow } from '../data/indices';
import { datasetOf } from '../data/schema/encoding/dataset';
import type { Layout } from '../data/schema/field';
import { ColumnStore } from '../data/schema/held';
import { columnsIn } from '../data/schema/layout';
import { admission } from '../device/admission';
import type { Run } from '../device/job';
import { badArgument, badData, counted } from '../errors/failure';
import { isTooBig } from '../errors/limits';
import type { FileMetadata } from '../io/dataset';
import { bytesInFolder } from '../io/folder';
import { placesByPart } from '../io/formats/raw-table';
import { loadFiles } from '../io/load';
import { profileFile } from '../io/open';
import type { ReadSettings } from '../io/options';
import { agreed, type Agreement, agreeOn } from '../io/shards/agree';
import { type Revisit, revisit, type Revisited, type RowForm } from '../io/shards/excerpt';
import type { FileProfile } from '../io/shards/profile';
import { placesOfSought, type Sought } from '../io/shards/search';
import { shardOf } from '../io/shards/shard';
import type { Held } from '../io/shards/survey';
import { localPasses } from '../source/local';
import type { RowSource } from '../source/open';
import { withNulls } from '../source/rows';
import type { WithSketch } from '../source/shards';
import type { Pooled } from '../source/sketch';
import { type Expected, sourceOf } from './input';
import { ProgressDisplay } from './progress';
import { describeLayout } from './schema';
import { note, tell } from './terminal';

/** A result, with the places of its rows if they are real ones. */
export interface WithIndices {
  indices?: number[];
}

/** What `bdc compress`, `bdc fit`, `bdc coreset` or `bdc drift` is to do. */
export interface FileTask<Result extends WithIndices = WithIndices> {
  paths: string[];
  recipe: ReadSettings;
  run: Run;
  /** How to take the files' columns, unless a flag says, or they must be those that a model `expected`. */
  survey: NonNullable<ReadSettings['survey']>;
  expected?: Expected;
  derives?: ReadSettings['derives'];
  /** Rows to find in the files first. `make` is told their places. */
  sought?: Sought;
  make: (
    rows: RowSource,
    layout: Layout,
    more: { signal?: AbortSignal; given?: number[] },
  ) => Promise<WithSketch<Result>>;
  /** In what form the result's real rows are wanted, if they are. */
  form?: (layout: Layout) => RowForm | undefined;
  /** Hears what the files hold, before the fit, and may refuse it. */
  onOpened?: (description: FileMetadata, columns: number) => void;
  display?: ProgressDisplay;
}

/** What was made of some files. */
export interface Fit<Result extends WithIndices> extends Agreement {
  result: Result;
  /** The places in the files of the result's points, if they are real rows. */
  indices?: number[];
  /** Those rows, file by file, in the form that was asked for. */
  revisited: Revisited[];
  shape: [rows: number, columns: number];
  /** All the rows, or `sampled` of them. */
  dataset: Dataset;
  sampled?: number;
}

/** What to read again of each file, for a result that has these places. */
export function revisitsOf(
  order: FileTask,
  { layout }: Agreement,
  places: number[] | undefined,
  counts: number[],
): Revisit[] {
  const form = order.form?.(layout);
  return form && places ? placesByPart(places, counts).map((own) => ({ places: own, form })) : [];
}

/** The places in the files of any rows that are sought. */
export async function findSought(
  { sought, paths }: FileTask,
  read: (wanted: Revisit[]) => Promise<Revisited[]>,
): Promise<number[] | undefined> {
  if (!sought) return undefined;
  const files = await read(paths.map(() => ({ sought })));
  return placesOfSought(
    sought,
    files.flatMap(({ sightings }) => sightings ?? []),
  );
}

/** Shows how many files the first pass has done, with any part of the next. */
export function showSampled({ display, paths }: FileTask, files: number): void {
  display?.show({ stage: 'sample', step: Math.floor((100 * files) / paths.length), steps: 100 });
}

/** The `Fit` of files that were streamed, as far as it is known before any are read again. */
export function streamedFit<Result extends WithIndices>(
  { result, sketch }: WithSketch<Result>,
  agreement: Agreement,
): Fit<Result> {
  const { sample, counted: rows, columns: names } = sketch as Pooled;
  const { points, labels, targets, weights } = sample;
  const [sampled, columns] = points.shape;
  return {
    ...agreement,
    result,
    indices: result.indices,
    revisited: [],
    shape: [rows, columns],
    dataset: {
      points,
      labels,
      targets: withNulls(targets) ?? targets,
      weights: weights.data,
      columns: names,
    },
    sampled: sampled < rows ? sampled : undefined,
  };
}

/** Tells how the files' columns are taken, and gives the settings by which to read them. */
export function settle(order: FileTask, agreement: Agreement, recipe: ReadSettings): ReadSettings {
  const { layout, surveyed, description } = agreement;
  for (const line of surveyed && !layout.plain ? describeLayout(layout) : []) note(line);
  order.onOpened?.(description, columnsIn(layout).length);
  const { label, labelsFile, target = [], missing, unlabelled } = recipe.options;
  const single = (label ?? labelsFile) !== undefined || target.length === 1;
  if (unlabelled && !single && !recipe.options.targetsFile)
    throw badArgument('--unlabelled needs labels, or a single target');
  // In a table, a row with no response is unlabelled.
  const keeps = layout.plain ? recipe.lenient && !missing : missing !== 'drop';
  return agreed(agreement, {
    ...recipe,
    options: { ...recipe.options, unlabelled: unlabelled ?? (single && keeps) },
  });
}

/** Some files whose layout is settled. */
interface Settled<Result extends WithIndices> {
  order: FileTask<Result>;
  agreement: Agreement;
  settings: ReadSettings;
  given?: number[];
}

async function revisitHere(
  { paths }: FileTask,
  settings: ReadSettings,
  wanted: Revisit[],
): Promise<Revisited[]> {
  const revisited: Revisited[] = [];
  for (const [i, own] of wanted.entries())
    revisited.push(await revisit(sourceOf(paths[i]), settings, own));
  return revisited;
}

async function withRevisits<Result extends WithIndices>(
  { order, agreement, settings }: Settled<Result>,
  fit: Fit<Result>,
  counts: number[],
): Promise<Fit<Result>> {
  const wanted = revisitsOf(order, agreement, fit.indices, counts);
  return { ...fit, revisited: await revisitHere(order, settings, wanted) };
}

// With `copies` of 2, it leaves room for the fit's own.
async function inMemory<Result extends WithIndices>(
  settled: Settled<Result>,
  copies: number,
  held: Held[],
): Promise<Fit<Result>> {
  const { order, agreement, settings } = settled;
  const { rows, places, counts } = await loadFiles(
    order.paths.map(sourceOf),
    settings,
    copies,
    held,
  );
  const [dataset, { shape }] = [datasetOf(rows), rows.points];
  if (order.display) tell(`read ${counted(shape[0], 'row')} of ${counted(shape[1], 'column')}`);
  const given = settled.given?.map((place) => {
    const row = places ? countBelow(places, place) : place;
    if (places && places[row] !== place)
      throw badData(`row ${place} of the data is given, but it was dropped`);
    return row;
  });
  const { result } = await order.make(checkDataset(dataset, 'data'), agreement.layout, { given });
  const indices = result.indices?.map((row) => places?.[row] ?? row);
  return withRevisits(
    settled,
    { ...agreement, result, indices, revisited: [], shape, dataset },
    counts,
  );
}

async function streamed<Result extends WithIndices>(
  settled: Settled<Result>,
): Promise<Fit<Result>> {
  const { order, agreement, settings, given } = settled;
  const sizes = await Promise.all(order.paths.map((path) => bytesIn([path])));
  // Each pass opens a file by reading its start a few times, and the second pass is not told of.
  let furthest = 0;
  const advance = (files: number) => {
    if (files > furthest) showSampled(order, (furthest = files));
  };
  const shards = order.paths.map((path, index) => {
    const onPosition = (bytes: number) => {
      advance(index + Math.min(bytes / sizes[index], 1));
    };
    return shardOf(path, { ...settings, options: { ...settings.options, onPosition } });
  });
  const made = await order.make(localPasses(shards, order.run, advance), agreement.layout, {
    given,
  });
  return withRevisits(settled, streamedFit(made, agreement), made.sketch?.counts ?? []);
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

/** Does the work on this machine: in memory, unless the files do not fit or `stream` is set. */
export async function fitHere<Result extends WithIndices>(
  order: FileTask<Result>,
  stream = false,
): Promise<Fit<Result>> {
  const { paths, recipe } = order;
  const bytes = await bytesIn([...paths, recipe.options.labelsFile, recipe.options.targetsFile]);
  const [isPiped, several] = [Number.isNaN(bytes), paths.length > 1];
  if (isPiped && (several || stream)) {
    const message = `${several ? 'several files are' : 'with --stream, a file is'} read more than once, so none can be standard input or a pipe`;
    throw badArgument(message, RangeError);
  }
  const mayFit = !stream && !(bytes > admission.allowance.memory);
  const store = new ColumnStore();
  const held = paths.map((): Held => ({
    store,
    pairs: mayFit && !order.expected ? [] : undefined,
  }));
  const profiles: (FileProfile | undefined)[] = [];
  for (const [i, path] of paths.entries())
    profiles.push(await profileFile(sourceOf(path), recipe, undefined, held[i]));
  const agreement = await agreeOn(profiles, recipe, order.run);
  const settings = settle(order, agreement, recipe);
  const given = await findSought(order, (wanted) => revisitHere(order, settings, wanted));
  const settled = { order, agreement, settings, given };
  // The batches that are held of a file have no column for a field that only others have.
  if (paths.length > 1 && profiles.some((own) => own?.survey?.rules.late?.length)) held.length = 0;
  try {
    if (mayFit) return await inMemory(settled, isPiped ? 1 : 2, held.splice(0));
  } catch (error) {
    if (isPiped || !isTooBig(error)) throw error;
  }
  if (!stream) note('the data is too big for the memory budget, so it is streamed');
  return streamed(settled);
}

/** The heading of a report on some files. */
export function titleOf(
  [first, ...rest]: string[],
  { shape: [rows], sampled }: Fit<WithIndices>,
): string | undefined {
  if (first === '-') return undefined;
  const others = rest.length > 0 ? ` and ${counted(rest.length, 'more file')}` : '';
  const part = sampled
    ? `, against ${sampled.toLocaleString('en-US')} of ${counted(rows, 'row')}`
    : '';
  return basename(first) + others + part;
}
