import { compressRows } from '../api/compress';
import { checkOptions, type CompressOptions } from '../api/options';
import { endIfListenerRejects } from '../api/progress';
import { listOf, text } from '../errors/check';
import { invalid } from '../errors/failure';
import { checkReadOptions, type ReadOptions } from '../io/options';
import type { Compression } from '../model/compression';
import type { Options } from '../plan/options';
import { checkSize } from '../plan/stage-two';
import { checkRedisUrl, requireObject } from './redis';
import { submit } from './submit';

/** The options of `compressFiles`: those of `compress`, and two more. */
export interface DistributedOptions extends CompressOptions {
  /** The server's URL, as in `redis://:password@host:6379/0`, or `rediss://` for TLS. */
  redis: string;
  /** How to read each file: the options of `readDataset`. */
  read?: Omit<ReadOptions, 'labelsFile' | 'targetsFile' | 'signal'>;
}

/**
 * Compresses the rows of some files on the workers of a Redis server. The workers open the files: a
 * path is absolute, or starts from a worker's root.
 */
export async function compressFiles(
  files: readonly string[],
  options: DistributedOptions,
): Promise<Compression> {
  const names = listOf(text, 1)(files, 'files');
  requireObject(options);
  const { redis, read, ...rest } = options;
  const url = checkRedisUrl(redis, 'redis');
  const recipe = { options: checkReadOptions(read) };
  const { signal } = recipe.options;
  if (signal) throw invalid('read.signal', 'left out, and given as signal', signal);
  const run = (checked: Options) => {
    checkSize(checked);
    return submit(url, names, recipe, checked, (passes) => compressRows(passes, checked));
  };
  return (await endIfListenerRejects(checkOptions(rest, 'options'), run)).result;
}
