import { basename } from 'node:path';
import { type Dataset } from '../../data/dataset';
import type { Layout } from '../../data/schema/field';
import { columnsIn } from '../../data/schema/layout';
import { badArgument, counted, grouped } from '../../errors/failure';
import type { FileMetadata } from '../../io/dataset';
import { placesByPart } from '../../io/formats/raw-table';
import type { ReadSettings } from '../../io/options';
import { type FilePasses, type RereadRows, type RowForm } from '../../io/shards/reread';
import { placesOfMatches, type RowQuery } from '../../io/shards/search';
import { type SharedLayout, withSharedLayout } from '../../io/shards/shared-layout';
import type { OnProgress } from '../../math/optimize/progress';
import type { RowSource } from '../../source/open';
import { withNulls } from '../../source/rows';
import type { WithSketch } from '../../source/stream/passes';
import type { StreamSketch } from '../../source/stream/sketch';
import { type ModelColumns } from '../input';
import { ProgressDisplay } from '../progress';
import { describeLayout } from '../schema';
import { note } from '../terminal';

/** A result, with the places of its rows if they are real ones. */
export interface WithIndices {
  indices?: number[];
}

/** What the files and the command add to the options of a job. */
interface MoreOptions {
  layout: Layout;
  onProgress?: OnProgress;
  signal?: AbortSignal;
  /** The places of the rows that were sought. */
  given?: number[];
}

/** What `bdc compress`, `bdc fit`, `bdc coreset` or `bdc drift` is to make of some files. */
export interface FileTask<Result extends object = object> {
  paths: string[];
  /** How to take the files' columns, unless a flag says, or they must be those that a model `expected`. */
  survey: NonNullable<ReadSettings['survey']>;
  expected?: ModelColumns;
  derives?: ReadSettings['derives'];
  /** Rows to find in the files first, or their places. */
  query?: RowQuery | number[];
  make: (rows: RowSource, more: MoreOptions) => Promise<WithSketch<Result & WithIndices>>;
  /** In what form the result's real rows are wanted, if they are. */
  form?: (layout: Layout) => RowForm | undefined;
  /** Hears what the files hold, before the fit, and may refuse it. */
  onOpened?: (description: FileMetadata, columns: number) => void;
  display?: ProgressDisplay;
}

/** What was made of some files. */
export interface Fit<Result = object> extends SharedLayout {
  result: Result;
  /** The places in the files of the result's points, if they are real rows. */
  indices?: number[];
  /** Those rows, file by file, in the form that was asked for. */
  reread: RereadRows[];
  shape: [rows: number, columns: number];
  /** All the rows, or `sampled` of them. */
  dataset: Dataset;
  sampled?: number;
}

/** Reads a result's real rows again from files that have so many rows each, if the task wants them. */
export async function realRowsOf(
  task: FileTask,
  passes: FilePasses,
  places: number[] | undefined,
  counts: number[],
): Promise<RereadRows[]> {
  const form = task.form?.(passes.shared.layout);
  if (!form || !places) return [];
  return passes.reread(placesByPart(places, counts).map((within) => ({ places: within, form })));
}

/** The options that the files settle. That takes a pass if any rows are sought. */
export async function optionsFrom(
  { query, paths, display }: FileTask,
  passes: FilePasses,
): Promise<MoreOptions> {
  const options = { layout: passes.shared.layout, onProgress: display?.show };
  if (!query || Array.isArray(query)) return { ...options, given: query };
  const files = await passes.reread(paths.map(() => ({ query })));
  return {
    ...options,
    given: placesOfMatches(
      query,
      files.flatMap(({ found }) => found ?? []),
      note,
    ),
  };
}

/** Shows how many files the first pass has done, with any part of the next. */
export function showSampled({ display, paths }: FileTask, files: number): void {
  display?.show({ stage: 'sample', step: Math.floor((100 * files) / paths.length), steps: 100 });
}

/** Does a task in passes over its files, wherever those are made. */
export async function fitInPasses<Result extends object>(
  task: FileTask<Result>,
  passes: FilePasses,
  signal?: AbortSignal,
): Promise<Fit<Result>> {
  const { result, sketch } = await task.make(passes, {
    ...(await optionsFrom(task, passes)),
    signal,
  });
  const { sample, counted: rows, counts, columns: names } = sketch as StreamSketch;
  const { points, labels, targets, weights } = sample;
  const [sampled, columns] = points.shape;
  return {
    ...passes.shared,
    result,
    indices: result.indices,
    reread: await realRowsOf(task, passes, result.indices, counts),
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
export function settle(
  task: FileTask,
  shared: SharedLayout,
  readSettings: ReadSettings,
): ReadSettings {
  const { layout, surveyed, description } = shared;
  for (const line of surveyed && !layout.plain ? describeLayout(layout) : []) note(line);
  task.onOpened?.(description, columnsIn(layout).length);
  const { label, labelsFile, target = [], missing, unlabelled } = readSettings.options;
  const single = (label ?? labelsFile) !== undefined || target.length === 1;
  if (unlabelled && !single && !readSettings.options.targetsFile)
    throw badArgument('--unlabelled needs labels, or a single target');
  // In a table, a row with no response is unlabelled.
  const keeps = layout.plain ? readSettings.lenient && !missing : missing !== 'drop';
  return withSharedLayout(shared, {
    ...readSettings,
    options: { ...readSettings.options, unlabelled: unlabelled ?? (single && keeps) },
  });
}

/** The heading of a report on some files. */
export function titleOf(
  [first, ...rest]: string[],
  { shape: [rows], sampled }: Fit,
): string | undefined {
  if (first === '-') return undefined;
  const others = rest.length > 0 ? ` and ${counted(rest.length, 'more file')}` : '';
  const part = sampled ? `, against ${grouped(sampled)} of ${counted(rows, 'row')}` : '';
  return basename(first) + others + part;
}
