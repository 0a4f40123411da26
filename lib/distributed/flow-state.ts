import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { errorOf, type StepNode } from './protocol';
import type { Store } from './store';

/** How a flow stands, by what Redis holds and not by what it has announced. */
export interface FlowState {
  /** Whether a job of the flow is queued or in hand. If none is, nothing more can happen. */
  moving: boolean;
  /** Whether the root's result is there. */
  finished: boolean;
  /** The error of a job that has failed for good. */
  fault?: Error;
  /** The error of an unfit worker, while the job that it handed back is still undone. */
  handedBack?: Error;
  notes: string[];
}

// A parent fails because its child did, and only the child knows why.
async function faultOf(failed: [string, StepNode][], queue: Queue): Promise<Error | undefined> {
  const first = failed.find(([, { children }]) => !children) ?? failed.at(0);
  if (!first) return undefined;
  const [id, { name, step }] = first;
  const reason = (await queue.getJob(id))?.failedReason;
  return reason ? errorOf(reason, 'file' in step ? step.file : name) : undefined;
}

/** Asks after a flow's jobs, which are by id, with parents first. */
export async function stateOf(
  jobs: ReadonlyMap<string, StepNode>,
  queue: Queue,
  store: Store,
): Promise<FlowState> {
  // A job that stops moving has first left its result or its failure, so those are read after.
  const moving = await queue.getRanges(['wait', 'active', 'delayed'], 0, -1);
  const failed = new Set(await queue.getRanges(['failed'], 0, -1));
  const { results, notes, handBack } = await store.contents();

  const [root] = jobs.values();
  const state: FlowState = {
    moving: moving.some((id) => jobs.has(id)),
    finished: results.has(root.name),
    fault: await faultOf(
      [...jobs].filter(([id]) => failed.has(id)),
      queue,
    ),
    notes,
  };
  if (handBack && !results.has(handBack.job))
    state.handedBack = errorOf(handBack.reason, handBack.job);
  return state;
}

/** Whether a live worker has a job of any run in hand. A dead one's job stays active, but its lock lapses. */
export async function isAnyWorkerBusy(queue: Queue, redis: Redis): Promise<boolean> {
  const locks = (await queue.getRanges(['active'], 0, -1)).map((id) => queue.toKey(`${id}:lock`));
  return locks.length > 0 && (await redis.exists(locks)) > 0;
}
