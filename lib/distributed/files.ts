import type { FilePasses } from '../io/shards/reread';
import type { Options } from '../plan/options';
import type { WithSketch } from '../source/stream/passes';

import { compressRows } from '../api/compress';
import { checkCoresetOptions, coresetOfRows, type CoresetOptions } from '../api/coreset';
import { checkMonitorOptions, monitorOfRows, type MonitorOptions } from '../api/monitor';
import { checkOptions, type CompressOptions } from '../api/options';
import { endIfListenerRejects } from '../api/progress';
import { listOf, text } from '../errors/check';
import { invalid } from '../errors/failure';
import {
  checkReadOptions,
  type ReadOptions,
  type ReadSettings,
  withResponsesIgnored,
} from '../io/options';
import type { Compression } from '../model/compression';
import type { Coreset } from '../model/coreset';
import type { Monitor } from '../model/monitor';
import { checkSize } from '../plan/stage-two';
import { checkRedisUrl, requireObject } from './redis';
import { submit } from './submit';

/** Where the workers are, and how they are to read. They open the files: a path is absolute, or starts from a worker's root. */
export interface RemoteOptions {
  /** The server's URL, as in `redis://:password@host:6379/0`, or `rediss://` for TLS. */
  redis: string;
  /** How to read each file: the options of `readDataset`. */
  read?: Omit<ReadOptions, 'labelsFile' | 'targetsFile' | 'signal'>;
}

/** The options of `compressFiles`. */
export interface DistributedOptions extends CompressOptions, RemoteOptions {}

/** What sets one job apart: how it checks its options and takes the files' columns, and what it makes. */
interface RemoteJob<Checked, Result> {
  check: (options: unknown) => Checked;
  columns?: Pick<ReadSettings, 'survey' | 'derives'>;
  make: (passes: FilePasses, options: Checked) => Promise<WithSketch<Result>>;
}

async function onWorkers<Checked extends Pick<Options, 'size' | 'signal' | 'onProgress'>, Result>(
  files: readonly string[],
  options: RemoteOptions,
  { check, columns, make }: RemoteJob<Checked, Result>,
): Promise<Result> {
  const names = listOf(text, 1)(files, 'files');
  requireObject(options);
  const { redis, read, ...rest } = options;
  const url = checkRedisUrl(redis, 'redis');
  const reading = checkReadOptions(read);
  if (reading.signal) throw invalid('read.signal', 'left out, and given as signal', reading.signal);
  return endIfListenerRejects(check(rest), async (checked) => {
    checkSize(checked);
    const isWatched = columns?.derives === 'signs';
    const readSettings = {
      ...columns,
      options: isWatched ? withResponsesIgnored(reading) : reading,
    };
    const work = (passes: FilePasses) => make(passes, checked);
    return (await submit(url, names, readSettings, checked, work)).result;
  });
}

/** Compresses the rows of some files of numbers. */
export function compressFiles(
  files: readonly string[],
  options: DistributedOptions,
): Promise<Compression> {
  return onWorkers(files, options, {
    check: (given) => checkOptions(given, 'options'),
    make: compressRows,
  });
}

/** Chooses a coreset of some tables. Its `indices` count the rows of all the files, in order. */
export function coresetOfFiles(
  files: readonly string[],
  options: CoresetOptions & RemoteOptions,
): Promise<Coreset> {
  return onWorkers(files, options, {
    check: checkCoresetOptions,
    columns: { survey: 'table' },
    make: (passes, checked) => coresetOfRows(passes, { ...checked, layout: passes.shared.layout }),
  });
}

/** Makes a monitor whose reference is some tables. */
export function monitorOfFiles(
  files: readonly string[],
  options: MonitorOptions & RemoteOptions,
): Promise<Monitor> {
  return onWorkers(files, options, {
    check: checkMonitorOptions,
    columns: { survey: 'table', derives: 'signs' },
    make: (passes, checked) => monitorOfRows(passes, { ...checked, layout: passes.shared.layout }),
  });
}
