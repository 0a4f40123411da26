import type { Command } from 'commander';
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { checkRedisUrl } from '../distributed/redis';
import { submit } from '../distributed/submit';
import { badArgument } from '../errors/failure';
import type { UnlabelledOption } from '../io/options';
import type { InputFlags } from './flags';
import { inputPaths, readSettingsOf } from './input';
import { checkPaths } from './paths';
import {
  type FileTask,
  findSought,
  type Fit,
  fitHere,
  revisitsOf,
  settle,
  showSampled,
  streamedFit,
  type WithIndices,
} from './shrink-files';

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
async function fitOnWorkers<Result extends WithIndices>(
  order: FileTask<Result>,
  redis: string,
): Promise<Fit<Result>> {
  const { paths, recipe } = order;
  const url = checkRedisUrl(redis, 'redis');
  // A file that is here must not be taken for its namesake in a worker's root.
  const files = paths.map((path) => (existsSync(path) ? resolve(path) : path));
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const forget = onInterrupt(interrupt.abort.bind(interrupt));
  try {
    const onSampled = showSampled.bind(undefined, order);
    const settings = { ...recipe, options: { ...recipe.options, copies: undefined } };
    const observer = { signal, onSampled, settle: settle.bind(undefined, order) };
    return await submit(url, files, settings, observer, async (passes) => {
      const given = await findSought(order, (wanted) => passes.revisit(wanted));
      const made = await order.make(passes, passes.agreement.layout, { signal, given });
      const revisits = revisitsOf(
        order,
        passes.agreement,
        made.result.indices,
        made.sketch?.counts ?? [],
      );
      return { ...streamedFit(made, passes.agreement), revisited: await passes.revisit(revisits) };
    });
  } finally {
    forget();
    if (signal.aborted) process.kill(process.pid, signal.reason as NodeJS.Signals);
  }
}

/** The flags that say where the passes over the files are made. */
export interface PassFlags {
  stream?: boolean;
  redis?: string;
  quiet?: boolean;
}

/** Adds `PassFlags`. */
export function addPassFlags(command: Command): Command {
  return command
    .option('--stream', 'read in passes and little memory, even if the data would fit')
    .option('--redis <url>', 'have the workers of this Redis server do the passes')
    .option('--quiet', 'show no progress');
}

/** Refuses files that cannot be read as the flags say, and outputs that cannot be written. */
export async function checkFiles(
  paths: string[],
  flags: InputFlags & PassFlags,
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

/** Carries out an order, here or on the workers of a Redis server. */
export async function carryOut<Result extends WithIndices>(
  given: Omit<FileTask<Result>, 'recipe'>,
  flags: PassFlags & InputFlags & UnlabelledOption,
): Promise<Fit<Result>> {
  const { stream, redis, strict, type, dates } = flags;
  const { paths, expected, derives, display } = given;
  const survey = strict ? 'numbers' : (type ?? dates) ? 'table' : given.survey;
  const order = {
    ...given,
    recipe: { ...readSettingsOf(flags, expected), parts: paths.length, survey, derives },
  };
  try {
    const fit = await (redis === undefined ? fitHere(order, stream) : fitOnWorkers(order, redis));
    display?.finish();
    return fit;
  } catch (error) {
    display?.abandon();
    throw error;
  }
}
