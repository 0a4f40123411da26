// The jobs that can be done on files by the workers of a Redis server. The workers open the files: a
// path is absolute, or starts from a worker's root.
import { compressRows } from '../api/compress';
import { checkCoresetOptions, coresetOfRows, type CoresetOptions } from '../api/coreset';
import { checkMonitorOptions, monitorOfRows, type MonitorOptions } from '../api/monitor';
import { checkOptions, type CompressOptions } from '../api/options';
import { endIfListenerRejects } from '../api/progress';
import { listOf, text } from '../errors/check';
import { badArgument, invalid } from '../errors/failure';
import { checkReadOptions, type ReadOptions } from '../io/options';
import type { Compression } from '../model/compression';
import type { Coreset } from '../model/coreset';
import type { Monitor } from '../model/monitor';
import { checkSize } from '../plan/stage-two';
import { checkRedisUrl, requireObject } from './redis';
import { submit } from './submit';

/** Where the workers are, and how they are to read. */
export interface RemoteOptions {
  /** The server's URL, as in `redis://:password@host:6379/0`, or `rediss://` for TLS. */
  redis: string;
  /** How to read each file: the options of `readDataset`. */
  read?: Omit<ReadOptions, 'labelsFile' | 'targetsFile' | 'signal'>;
}

/** The options of `compressFiles`. */
export interface DistributedOptions extends CompressOptions, RemoteOptions {}

function checkRemote(files: readonly string[], options: RemoteOptions) {
  const names = listOf(text, 1)(files, 'files');
  requireObject(options);
  const { redis, read, ...rest } = options;
  const url = checkRedisUrl(redis, 'redis');
  const reading = checkReadOptions(read);
  if (reading.signal) throw invalid('read.signal', 'left out, and given as signal', reading.signal);
  return { names, url, reading, rest };
}

/** Compresses the rows of some files of numbers. */
export async function compressFiles(
  files: readonly string[],
  options: DistributedOptions,
): Promise<Compression> {
  const { names, url, reading, rest } = checkRemote(files, options);
  return endIfListenerRejects(checkOptions(rest, 'options'), (checked) => {
    checkSize(checked);
    return submit(
      url,
      names,
      { options: reading },
      checked,
      async (passes) => (await compressRows(passes, checked)).result,
    );
  });
}

/** Chooses a coreset of some tables. Its `indices` count the rows of all the files, in order. */
export async function coresetOfFiles(
  files: readonly string[],
  options: CoresetOptions & RemoteOptions,
): Promise<Coreset> {
  const { names, url, reading, rest } = checkRemote(files, options);
  return endIfListenerRejects(checkCoresetOptions(rest), (checked) => {
    checkSize(checked);
    return submit(url, names, { options: reading, survey: 'table' }, checked, async (passes) => {
      const { layout } = passes.agreement;
      return (await coresetOfRows(passes, { ...checked, layout })).result;
    });
  });
}

/** Makes a monitor whose reference is some tables. */
export async function monitorOfFiles(
  files: readonly string[],
  options: MonitorOptions & RemoteOptions,
): Promise<Monitor> {
  const { names, url, reading, rest } = checkRemote(files, options);
  if ((reading.label ?? reading.target) !== undefined)
    throw badArgument('a monitor has no label or target; list that column in read.ignore');
  const recipe = { options: reading, survey: 'table', derives: 'signs' } as const;
  return endIfListenerRejects(checkMonitorOptions(rest), (checked) =>
    submit(url, names, recipe, checked, async (passes) => {
      const { layout } = passes.agreement;
      return (await monitorOfRows(passes, { ...checked, layout })).result;
    }),
  );
}
