import type { Label } from '../data/labels';
import { admission } from '../device/admission';
import { arrayOf, type DType, dtypeOf } from '../device/tensor';
import { failure } from '../errors/failure';
import { limits } from '../errors/limits';
import type { OpenFile } from './columns/roles';
import { datasetOf, type FileDataset, type FileMetadata, metadataOf } from './dataset';
import { streamFile } from './open';
import {
  checkReadOptions,
  checkSource,
  type ChunkOptions,
  type FileSource,
  type ReadOptions,
  type ReadSettings,
} from './options';
import { BufferList } from './rows/buffers';
import type { Chunk } from './rows/chunks';

/** A data set, with what the command needs in order to speak of its file. */
export interface LoadedData extends FileMetadata {
  dataset: FileDataset<DType>;
  /** The places, from 0, of the rows that were dropped. */
  dropped: number[];
  /** The rows of each file, dropped or not. */
  counts: number[];
}

/**
 * Reads whole files, one after another. If there are several, the settings have their merged columns.
 * It stops as soon as the memory budget could not hold that many `copies`.
 */
export async function loadFiles(
  sources: readonly FileSource[],
  settings: ReadSettings,
  copies = 1,
): Promise<LoadedData> {
  const buffers = [new BufferList(), new BufferList(), new BufferList()];
  const labels: Label[] = [];
  const dropped: number[] = [];
  const counts: number[] = [];
  let dtype: DType = 'float32';
  let rows = 0;
  let opened: OpenFile | undefined;
  for (const source of sources) {
    const first = rows + dropped.length;
    for await (const [chunk, from] of streamFile(source, {
      ...settings,
      copies: sources.length === 1 ? copies : undefined,
    })) {
      opened ??= from;
      dtype = dtypeOf(chunk.points.data);
      rows += chunk.points.shape[0];
      // An array of labels can be only about half as long as a matrix.
      from.context.limit('the number of rows', rows + dropped.length, limits.rows / 2);
      for (const [i, part] of [chunk.points.data, chunk.targets, chunk.weights].entries())
        buffers[i].add(part);
      for (const label of chunk.labels) labels.push(label);
      for (const row of chunk.dropped) dropped.push(first + row);
      const held = buffers.reduce((sum, { bytes }) => sum + bytes, 0);
      admission.requireRoom(copies * held + 8 * labels.length);
    }
    counts.push(rows + dropped.length - first);
  }

  if (!opened || rows === 0) throw failure('ERR_BDC_DATA', 'none of the files has a complete row');

  const [points, targets, weights] = await Promise.all(buffers.map((buffer) => buffer.gather()));

  const whole: Chunk = {
    points: { data: new arrayOf[dtype](points), shape: [rows, opened.features.length] },
    labels,
    targets: new Float64Array(targets),
    weights: new Float64Array(weights),
    dropped,
  };
  return { ...metadataOf(opened), dataset: datasetOf(whole, opened), dropped, counts };
}

/** Reads a file of numbers, in any format that is known, in a form that `compress` takes. */
export async function readDataset<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ReadOptions<Type>,
): Promise<FileDataset<Type>> {
  const settings = { options: checkReadOptions(options) };
  return (await loadFiles([checkSource(source, 'source')], settings)).dataset;
}

/** `readDataset` a chunk of rows at a time, for a file that need not fit in memory. */
export async function* readChunks<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ChunkOptions<Type>,
): AsyncGenerator<FileDataset<Type>, void> {
  const settings = { options: checkReadOptions(options, true) };
  for await (const [chunk, opened] of streamFile(checkSource(source, 'source'), settings))
    yield datasetOf(chunk, opened);
}
