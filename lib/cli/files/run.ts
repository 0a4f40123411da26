import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { isLabel, type Label } from '../../data/labels';
import { checkRedisUrl } from '../../distributed/redis';
import { submit } from '../../distributed/submit';
import { badArgument } from '../../errors/failure';
import { noteLookalikes } from '../../io/columns/labels';
import type { ReadSettings, UnlabelledOption } from '../../io/options';
import { planRun } from '../../plan/run';
import { addInputFlags, addRunFlags, type InputFlags, type RunFlags, toNumber } from '../flags';
import { inputPaths, readSettingsOf } from '../input';
import { checkPaths } from '../paths';
import { showingProgress } from '../progress';
import { note } from '../terminal';
import { fitHere } from './here';
import { type FileTask, type Fit, fitInPasses, settle, showSampled } from './task';

/** Calls `stop` at the first SIGINT or SIGTERM, and leaves a second to end the process. */
export function onInterrupt(stop: (signal: NodeJS.Signals) => void): () => void {
  const forget = () => void process.off('SIGINT', hear).off('SIGTERM', hear);
  const hear = (signal: NodeJS.Signals) => {
    forget();
    stop(signal);
  };
  process.on('SIGINT', hear).on('SIGTERM', hear);
  return forget;
}

// An interrupt first removes the run's jobs.
async function fitOnWorkers<Result extends object>(
  task: FileTask<Result>,
  readSettings: ReadSettings,
  redis: string,
): Promise<Fit<Result>> {
  const { paths } = task;
  const url = checkRedisUrl(redis, 'redis');
  // A file that is here must not be taken for its namesake in a worker's root.
  const files = paths.map((path) => (existsSync(path) ? resolve(path) : path));
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const forget = onInterrupt(interrupt.abort.bind(interrupt));
  try {
    const settings = { ...readSettings, options: { ...readSettings.options, copies: undefined } };
    const observer = {
      signal,
      onSampled: showSampled.bind(undefined, task),
      settle: settle.bind(undefined, task),
    };
    return await submit(url, files, settings, observer, (passes) =>
      fitInPasses(task, passes, signal),
    );
  } finally {
    forget();
    if (signal.aborted) process.kill(process.pid, signal.reason as NodeJS.Signals);
  }
}

/** The flags of a command that makes something of data files. */
export interface FitFlags extends InputFlags, RunFlags, UnlabelledOption {
  report?: string;
  stream?: boolean;
  redis?: string;
  quiet?: boolean;
}

/** Adds `FitFlags`, but for `--unlabelled`. */
export function fitting(command: Command): Command {
  command
    .option('--report <file>', 'write a report as one HTML file')
    .option('--json', 'print the result as JSON')
    .option('--stream', 'read in passes and little memory, even if the data would fit')
    .option('--redis <url>', 'have the workers of this Redis server do the passes')
    .option('--quiet', 'show no progress')
    .option('--scaling <kind>', 'auto (the default), standard, robust, shared or none')
    .option('--seed <number>', 'by default, 0', toNumber);
  return addRunFlags(addInputFlags(command, false));
}

/** Refuses files that cannot be read as the flags say, and outputs that cannot be written. */
export async function checkFiles(
  paths: string[],
  flags: FitFlags,
  outputs: (string | undefined)[],
  model?: string,
): Promise<void> {
  if (flags.redis !== undefined && paths.includes('-'))
    throw badArgument('workers cannot read standard input');
  if (paths.length > 1 && (flags.labelsFile ?? flags.targetsFile) !== undefined)
    throw badArgument(
      'with several files, the responses must be columns of each: use --label or --target',
    );
  // Only the workers need to have the files of a distributed run.
  const inputs = flags.redis === undefined ? paths : paths.filter((path) => existsSync(path));
  await checkPaths([...inputs, ...inputPaths(undefined, flags), model], outputs);
}

/** Does a task, here or on the workers of a Redis server. */
export async function fitFiles<Result extends object>(
  given: Omit<FileTask<Result>, 'display'>,
  flags: FitFlags,
): Promise<Fit<Result>> {
  const { stream, redis, strict, type, dates, quiet } = flags;
  const { paths, expected, derives } = given;
  const survey = strict ? 'numbers' : (type ?? dates) ? 'table' : given.survey;
  const readSettings = { ...readSettingsOf(flags, expected), parts: paths.length, survey, derives };
  return showingProgress(quiet, (display) =>
    redis === undefined
      ? fitHere({ ...given, display }, readSettings, planRun({ device: flags.device }), stream)
      : fitOnWorkers({ ...given, display }, readSettings, redis),
  );
}

/** Passes on a result's notes. Several files may also have spelt one of its `classes` in two ways. */
export function noteAll(
  notes: readonly string[],
  paths: string[],
  classes: readonly (Label | null)[] = [],
): void {
  for (const advice of notes) note(advice);
  if (paths.length > 1) noteLookalikes({ note }, 'classes', new Set(classes.filter(isLabel)));
}
