import type { Command } from 'commander';
import { resolve } from 'node:path';
import { startWorker, type WorkerOptions } from '../../distributed/worker';
import { onInterrupt } from '../files/run';
import { addRunFlags, toNumber } from '../flags';
import { explain, tell } from '../terminal';

async function work({ redis, root, device, lockSeconds }: WorkerOptions): Promise<void> {
  const onNote = (message: string) => {
    tell(explain({ message }));
  };
  const worker = await startWorker({ redis, root, device, lockSeconds, onNote });
  onInterrupt(() => {
    tell('stopping after any job in hand; interrupt again to stop now');
    void worker.close();
  });
  tell(`ready, and reading under ${resolve(root)}`);
  // An unfit worker's last note has given the reason.
  if (await worker.stopped) process.exitCode = 1;
}

/** Adds `bdc worker`. */
export function addWorker(program: Command): void {
  const command = program
    .command('worker')
    .summary('take the jobs of distributed runs')
    .description(
      'Takes the jobs that the other commands submit with --redis, one at a time, until it is interrupted or proves unfit for one.',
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
