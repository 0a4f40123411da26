import type { Label } from '../data/labels';
import { admission } from '../device/admission';
import { arrayOf, type DType, type Matrix, type MatrixOf } from '../device/tensor';
import { failure } from '../errors/failure';
import { limits } from '../errors/limits';
import type { Chunk } from './builder';
import type { Opened } from './chunks';
import { describe, type Description, read, type Recipe } from './open';
import {
  checkReadOptions,
  checkSource,
  type ChunkOptions,
  type FileSource,
  type ReadOptions,
} from './options';
import { Pile } from './pile';

/** What a file holds, as a `Dataset`. */
export interface FileDataset<Type extends DType = 'float32'> {
  points: MatrixOf<Type>;
  /** Text from CSV, and otherwise of the type that the file gives them. */
  labels?: Label[];
  targets?: Matrix<Float64Array>;
  weights?: Float64Array;
  /** Absent if the file does not name its columns and none is one-hot. */
  columns?: string[];
}

/** A data set, with what the command needs in order to speak of its file. */
export interface Contents extends Description {
  dataset: FileDataset<DType>;
  /** The places, from 0, of the rows that were dropped. */
  dropped: number[];
}

/** A chunk as a `Dataset`. */
export function datasetOf(
  { points, labels, targets, weights }: Chunk,
  { reading, plan, names }: Opened,
): FileDataset<DType> {
  const named = names.sheet.names ?? reading.options.columns ?? plan.oneHot.length > 0;
  return {
    points,
    ...(labels.length > 0 && { labels }),
    ...(targets.length > 0 && {
      targets: { data: targets, shape: [points.shape[0], plan.targets.length] },
    }),
    ...(weights.length > 0 && { weights }),
    ...(named && { columns: plan.features.map(({ name }) => name) }),
  };
}

/**
 * Reads whole files, one after another. If there are several, the recipe has their agreed columns.
 * It stops as soon as the memory budget could not hold that many `copies`.
 */
export async function readContents(
  sources: readonly FileSource[],
  recipe: Recipe,
  copies = 1,
): Promise<Contents> {
  const piles = [new Pile(), new Pile(), new Pile()];
  const labels: Label[] = [];
  const dropped: number[] = [];
  let rows = 0;
  let opened: Opened | undefined;
  for (const source of sources) {
    const first = rows + dropped.length;
    for await (const [chunk, from] of read(source, recipe)) {
      opened ??= from;
      rows += chunk.points.shape[0];
      // An array of labels can be only about half as long as a matrix.
      from.reading.limit('the number of rows', rows + dropped.length, limits.rows / 2);
      for (const [i, part] of [chunk.points.data, chunk.targets, chunk.weights].entries())
        piles[i].add(part);
      for (const label of chunk.labels) labels.push(label);
      for (const row of chunk.dropped) dropped.push(first + row);
      admission.requireRoom(
        piles.reduce((sum, { bytes }) => sum + copies * bytes, 8 * labels.length),
      );
    }
  }

  if (!opened || rows === 0) throw failure('ERR_BDC_DATA', 'none of the files has a complete row');

  const [points, targets, weights] = await Promise.all(piles.map((pile) => pile.gather()));
  const whole: Chunk = {
    points: {
      data: new arrayOf[recipe.options.dtype ?? 'float32'](points),
      shape: [rows, opened.plan.features.length],
    },
    labels,
    targets: new Float64Array(targets),
    weights: new Float64Array(weights),
    dropped,
  };
  return { ...describe(opened), dataset: datasetOf(whole, opened), dropped };
}

/** Reads CSV, TSV, NPY, IDX, Parquet or JSON Lines, gzipped or not, in a form that `compress` takes. */
export async function readDataset<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ReadOptions<Type>,
): Promise<FileDataset<Type>> {
  const recipe = { options: checkReadOptions(options) };
  return (await readContents([checkSource(source, 'source')], recipe)).dataset;
}

/** `readDataset` a chunk of rows at a time, for a file that need not fit in memory. */
export async function* readChunks<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ChunkOptions<Type>,
): AsyncGenerator<FileDataset<Type>, void> {
  const recipe = { options: checkReadOptions(options, true) };
  for await (const [chunk, opened] of read(checkSource(source, 'source'), recipe))
    yield datasetOf(chunk, opened);
}
