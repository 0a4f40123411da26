import { type DType } from '../device/tensor';
import { encodedOf, type FileDataset } from './dataset';
import { loadFiles } from './load';
import { readingOf } from './open';
import {
  checkReadOptions,
  checkSource,
  type ChunkOptions,
  type FileSource,
  type ReadOptions,
} from './options';
import { evenly } from './rows/chunks';

/** Reads a file of numbers, in any format that is known, in a form that `compress` takes. */
export async function readDataset<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ReadOptions<Type>,
): Promise<FileDataset<Type>> {
  const settings = { options: checkReadOptions(options) };
  return (await loadFiles([checkSource(source, 'source')], settings)).rows as FileDataset<Type>;
}

/** `readDataset` a chunk of rows at a time, for a file that need not fit in memory. */
export async function* readChunks<Type extends DType = 'float32'>(
  source: FileSource,
  options?: ChunkOptions<Type>,
): AsyncGenerator<FileDataset<Type>, void> {
  const settings = { options: checkReadOptions(options, true) };
  yield* readingOf(checkSource(source, 'source'), settings, undefined, async function* (reading) {
    const width = reading.reader.columns.length + reading.opened.targets.length;
    const { chunkRows = Math.ceil(2 ** 20 / width) } = settings.options;
    for await (const chunk of evenly(reading.chunks(), chunkRows))
      yield encodedOf(chunk, reading.opened, [...reading.reader.columns]) as FileDataset<Type>;
  });
}
