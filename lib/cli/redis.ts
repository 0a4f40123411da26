import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command } from 'commander';
import { checkRedisUrl } from '../distributed/redis';
import { submit } from '../distributed/submit';
import { startWorker, type WorkerOptions } from '../distributed/worker';
import { type Fit, type Order, streamedFit } from './compress-files';
import { addRunFlags, toNumber } from './flags';
import { tell } from './terminal';

/** Calls `stop` at the first SIGINT or SIGTERM, and leaves a second to end the process. */
function onInterrupt(stop: (signal: NodeJS.Signals) => void): () => void {
  const forget = () => void process.off('SIGINT', hear).off('SIGTERM', hear);
  const hear = (signal: NodeJS.Signals) => {
    forget();
    stop(signal);
  };
  process.on('SIGINT', hear).on('SIGTERM', hear);
  return forget;
}

/** Compresses files on the workers of a Redis server. An interrupt first removes the run's jobs. */
export async function fitOnWorkers(order: Order, redis: string): Promise<Fit> {
  const { paths, recipe, options, onSampled } = order;
  const url = checkRedisUrl(redis, 'redis');
  // A file that is here must not be taken for its namesake in a worker's root.
  const files = paths.map((path) => (existsSync(path) ? resolve(path) : path));
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const forget = onInterrupt(interrupt.abort.bind(interrupt));
  try {
    const { merged, ...streamed } = await submit(
      url,
      files,
      recipe,
      { ...options, signal },
      {
        onSampled,
        onAgreed: ({ description, features }) => {
          order.onOpened(description, features.length);
        },
      },
    );
    return streamedFit(streamed, merged);
  } finally {
    forget();
    if (signal.aborted) process.kill(process.pid, signal.reason as NodeJS.Signals);
  }
}

async function work({ redis, root, device, lockSeconds }: WorkerOptions): Promise<void> {
  const worker = await startWorker({ redis, root, device, lockSeconds, onNote: tell });
  const stopped = new Promise(onInterrupt);
  tell(`ready, and reading under ${resolve(root)}`);
  await stopped;
  tell('stopping after any job in hand; interrupt again to stop now');
  await worker.close();
}

/** Adds `bdc worker`. */
export function addWorker(program: Command): void {
  const command = program
    .command('worker')
    .summary('take the jobs of distributed runs')
    .description(
      'Takes the jobs that `bdc compress --redis` submits, one at a time, until it is interrupted.',
    )
    .requiredOption('--redis <url>', 'the server, as in redis://:password@host:6379')
    .requiredOption('--root <folder>', 'the only folder under which it reads')
    .option(
      '--lock-seconds <seconds>',
      'how long it may be silent before its job goes to another (by default, 30)',
      toNumber,
    )
    .addHelpText(
      'after',
      `
Example:
  bdc worker --redis redis://queue.example:6379 --root /mnt/data`,
    )
    .action(work);
  addRunFlags(command);
}
