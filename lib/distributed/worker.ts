import type { Job } from 'bullmq';
import type { DeviceName } from '../device/addon';
import { checkDevice, openDevice } from '../device/device';
import { listener, numberThat, optional, record, text } from '../errors/check';
import { failure } from '../errors/failure';
import { planRun } from '../plan/run';
import { perform } from './perform';
import { isOurs, type News, PREFIX, QUEUE, reasonOf, type Task, VERSION } from './protocol';
import { checkRedisUrl, connect, redisFailure, requireObject } from './redis';
import { openRoot } from './root';
import { Store } from './store';

/** The options of `startWorker`. */
export interface WorkerOptions {
  /** The server's URL, as in `redis://:password@host:6379/0`, or `rediss://` for TLS. */
  redis: string;
  /** The folder under which the worker may read. Relative paths start from it. */
  root: string;
  device?: DeviceName;
  /** How long the worker may be silent before its job goes to another. By default, 30. */
  lockSeconds?: number;
  /** Told of each job that starts or fails, and of trouble with Redis. */
  onNote?: (note: string) => void;
}

/** A running worker. */
export interface Worker {
  /** Finishes the job in hand, and disconnects. */
  close(): Promise<void>;
}

/** How often a job looks whether its run has ended. */
const WATCH_MS = 200;

const checkOptions = record({
  redis: checkRedisUrl,
  root: text,
  device: optional(checkDevice),
  lockSeconds: optional(numberThat('from 1 to 86400', (x) => x >= 1 && x <= 86_400)),
  onNote: optional(listener),
});

// The jobs of a run that has ended succeed at once, and so leave the queue.
async function work(job: Job<Task>, store: Store, root: string, device: DeviceName): Promise<void> {
  const { version, step } = job.data;
  if (version !== VERSION) {
    const message = `a worker has version ${VERSION} of the package, and the run needs ${version}`;
    throw failure('ERR_BDC_WORKER', message);
  }
  const ended = new AbortController();
  const look = async () => {
    if (!(await store.isOpen())) ended.abort();
  };
  const watch = setInterval(() => void look().catch(() => undefined), WATCH_MS);
  const tell = (news: News) => void job.updateProgress(news).catch(() => undefined);
  try {
    await perform(step, job.name, {
      root,
      store,
      run: { device, signal: ended.signal },
      onNote: (note) => {
        tell({ note });
      },
      onRows: (shard, rows) => {
        tell({ shard, rows });
      },
    });
  } catch (error) {
    if (await store.isOpen()) throw error;
  } finally {
    clearInterval(watch);
  }
}

/** Takes the jobs of distributed runs, one at a time, until it is closed. */
export async function startWorker(options: WorkerOptions): Promise<Worker> {
  requireObject(options);
  const { redis, lockSeconds = 30, onNote, ...rest } = checkOptions(options, 'options');
  const { device } = planRun(rest);
  const root = await openRoot(rest.root);
  await openDevice(device);
  const { bullmq, connection, close } = await connect(redis, Infinity);

  const worker = new bullmq.Worker<Task>(
    QUEUE,
    (job) =>
      work(job, new Store(connection, job.data.run), root, device).catch((error: unknown) => {
        throw isOurs(error) ? new bullmq.UnrecoverableError(reasonOf(error)) : error;
      }),
    {
      connection,
      prefix: PREFIX,
      lockDuration: Math.round(1000 * lockSeconds),
      stalledInterval: 1000,
      maxStalledCount: 3,
    },
  );
  let last: string | undefined;
  const note = (message: string) => {
    if (message !== last) onNote?.((last = message));
  };
  worker.on('active', ({ name, data: { step } }) => {
    note('file' in step ? `${step.kind} ${step.file}` : name);
  });
  worker.on('failed', (_, { message }) => {
    note(`failed: ${message}`);
  });
  worker.on('error', (error) => {
    note(redisFailure(redis, error).message);
  });
  await worker.waitUntilReady();
  return {
    async close() {
      // Without Redis, a job could not be handed in, so there is nothing to wait for.
      await worker.close(connection.status !== 'ready');
      close();
    },
  };
}
