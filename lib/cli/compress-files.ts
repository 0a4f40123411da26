import { stat } from 'node:fs/promises';
import { compressDataset, compressShards, type Streamed } from '../api/compress';
import type { Dataset } from '../data/dataset';
import { admission } from '../device/admission';
import { isObject } from '../errors/check';
import { badArgument } from '../errors/failure';
import { counted } from '../io/context';
import { type FileMetadata, partlyLabelled } from '../io/dataset';
import type { ReadSettings } from '../io/options';
import { loadFiles } from '../io/read';
import { mergeColumns, type MergedColumns, withMergedColumns } from '../io/shards/merge-columns';
import { type FileProfile, profileFile } from '../io/shards/profile';
import { shardOf } from '../io/shards/shard';
import type { Compression } from '../model/compression';
import type { Options } from '../plan/options';
import { planRun } from '../plan/run';
import { localPasses } from '../source/local';
import { withNulls } from '../source/rows';
import { readFile } from './input';
import { keptRows } from './parts';
import { note } from './terminal';

/** What `bdc compress` is to do. */
export interface Order {
  paths: string[];
  recipe: ReadSettings;
  options: Options;
  /** Hears what the files hold, before the fit, and may refuse it. */
  onOpened: (description: FileMetadata, columns: number) => void;
  onRead: (message: string) => void;
  /** Hears how many files the first pass has done, with any part of the next. */
  onSampled: (files: number) => void;
}

/** A compression of some files. */
export interface Fit {
  small: Compression;
  /** The places in the files of the set's points, if they are real rows. */
  indices?: number[];
  description: FileMetadata;
  shape: [rows: number, columns: number];
  /** All the rows, or `sampled` of them. */
  dataset: Dataset;
  sampled?: number;
}

/** The `Fit` of files that were streamed. */
export function streamedFit(
  { compression, sketch }: Streamed,
  { description }: MergedColumns,
): Fit {
  const { points, labels, targets, weights } = sketch.sample;
  const [sampled, columns] = points.shape;
  return {
    small: compression,
    indices: compression.indices,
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

async function mergedColumnsOf({ paths, recipe }: Order): Promise<MergedColumns> {
  const surveys: (FileProfile | undefined)[] = [];
  for (const path of paths) surveys.push(await profileFile(path, recipe));
  return mergeColumns(surveys, recipe.options.onNote ?? note);
}

// With `copies` of 2, it leaves room for the fit's own.
async function inMemory(
  order: Order,
  merged: MergedColumns | undefined,
  copies: number,
): Promise<Fit> {
  const { paths, recipe, options } = order;
  const contents = await (merged
    ? loadFiles(paths, withMergedColumns(merged, recipe), copies)
    : readFile(paths[0], recipe, copies));
  const dataset = recipe.options.unlabelled ? partlyLabelled(contents.dataset) : contents.dataset;
  const { shape } = contents.dataset.points;
  order.onOpened(contents, shape[1]);
  order.onRead(`read ${counted(shape[0], 'row')} of ${counted(shape[1], 'column')}`);
  const small = await compressDataset(dataset, options);
  const kept = small.indices && keptRows(contents);
  const indices = kept && small.indices.map((row) => kept[row]);
  return { small, indices, description: contents, shape, dataset };
}

async function streamed(order: Order, merged: MergedColumns): Promise<Fit> {
  const { paths, recipe, options, onSampled } = order;
  order.onOpened(merged.description, merged.features.length);
  const sizes = await Promise.all(paths.map((path) => bytesIn([path])));
  // Each pass opens a file by reading its start a few times, and the second pass is not told of.
  let furthest = 0;
  const advance = (files: number) => {
    if (files > furthest) onSampled((furthest = files));
  };
  const shards = paths.map((path, index) => {
    const onPosition = (bytes: number) => {
      advance(index + Math.min(bytes / sizes[index], 1));
    };
    return shardOf(
      path,
      withMergedColumns(merged, { ...recipe, options: { ...recipe.options, onPosition } }),
    );
  });
  const passes = localPasses(shards, planRun(options), advance);
  return streamedFit(await compressShards(passes, options), merged);
}

// The bytes in some files, or NaN if any of them can be read only once.
async function bytesIn(sources: unknown[]): Promise<number> {
  let bytes = 0;
  for (const source of sources.filter((given) => given !== undefined)) {
    const stats = typeof source === 'string' && source !== '-' ? await stat(source) : undefined;
    bytes += stats?.isFile() ? stats.size : NaN;
  }
  return bytes;
}

function isTooBig(error: unknown): boolean {
  if (!isObject(error)) return false;
  const manyRows = error.code === 'ERR_BDC_LIMIT' && String(error.message).includes('of rows is');
  return manyRows || error.code === 'ERR_BDC_MEMORY';
}

/** Compresses files on this machine: in memory, unless they do not fit or `stream` is set. */
export async function fitHere(order: Order, stream = false): Promise<Fit> {
  const { paths, recipe } = order;
  const bytes = await bytesIn([...paths, recipe.options.labelsFile, recipe.options.targetsFile]);
  const several = paths.length > 1;
  if (Number.isNaN(bytes)) {
    if (!several && !stream) return inMemory(order, undefined, 1);
    const message = `${several ? 'several files are' : 'with --stream, a file is'} read more than once, so none can be standard input, a pipe or a folder`;
    throw badArgument(message, RangeError);
  }
  const merged = several ? await mergedColumnsOf(order) : undefined;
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
