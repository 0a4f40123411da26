// What a worker does with a job in hand.
import type { Job } from 'bullmq';
import type { DeviceName } from '../device/addon';
import { failure } from '../errors/failure';
import { perform } from './perform';
import { type JobEvent, reasonOf, type Task, VERSION } from './protocol';
import type { Store } from './store';

/** How often a job looks whether its run has ended. */
const WATCH_MS = 200;

// The submitter hears a note at once, and finds it later if the event is lost.
function noteOn(job: Job<Task>, store: Store, note: string): Promise<unknown> {
  return Promise.allSettled([store.note(note), job.updateProgress({ note } satisfies JobEvent)]);
}

/** Does a job, and drops it if its run ends meanwhile. */
export async function work(
  job: Job<Task>,
  store: Store,
  root: string,
  device: DeviceName,
): Promise<void> {
  const { version } = job.data;
  if (version !== VERSION) {
    const message = `it has version ${VERSION} of the package, and the run needs ${version}`;
    throw failure('ERR_BDC_WORKER', message);
  }
  const ended = new AbortController();
  const look = async () => {
    if (!(await store.isOpen())) ended.abort();
  };
  const watch = setInterval(() => void look().catch(() => undefined), WATCH_MS);
  try {
    await perform(job.data, job.name, {
      root,
      store,
      run: { device, signal: ended.signal },
      onNote: (note) => void noteOn(job, store, note),
      onRows: (shard, rows) =>
        void job.updateProgress({ shard, rows } satisfies JobEvent).catch(() => undefined),
    });
  } finally {
    clearInterval(watch);
  }
}

/** Puts a job back at the head of the queue, with all its attempts, and tells its run why. */
export async function handBack(job: Job<Task>, store: Store, reason: Error): Promise<void> {
  await noteOn(job, store, reason.message);
  await store.handBack({ job: job.name, reason: reasonOf(reason) });
  await job.moveToWait(job.token);
}
