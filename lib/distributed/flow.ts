import type { FlowJob } from 'bullmq';
import { setTimeout as sleep } from 'node:timers/promises';
import { type JobEvent, QUEUE, type StepNode, type Task, VERSION } from './protocol';
import { LEASE_SECONDS } from './store';

/** Hears what a flow's jobs report, and which have finished. */
export type FlowListener = (event: JobEvent | { done: Task['step'] }) => void;

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 1000 },
  failParentOnFailure: true,
  removeOnComplete: true,
  // A failed job stays until the submitter has read its reason.
  removeOnFail: { age: LEASE_SECONDS },
};

/** A tree of jobs, and what its submitter has heard of them. */
export class Flow {
  /** By id, parents first. */
  readonly jobs = new Map<string, StepNode>();
  /** The name of its settings in the store. */
  readonly settings: string;
  /** The tree, as BullMQ takes it. */
  readonly tree: FlowJob;
  readonly #done = new Set<StepNode>();
  #nudged = new AbortController();

  constructor(
    private readonly run: string,
    private readonly root: StepNode,
    readonly hear: FlowListener,
  ) {
    this.settings = `settings of ${root.name}`;
    this.tree = this.#jobOf(root);
  }

  /** Whether the root has been announced. */
  get announced(): boolean {
    return this.#done.has(this.root);
  }

  /** Tells the listener that a job is done, once however often it is done. */
  announce(node: StepNode): void {
    if (this.#done.has(node)) return;
    this.#done.add(node);
    this.hear({ done: node.step });
    if (node === this.root) this.nudge();
  }

  /** Cuts short the current pause, or else the next. */
  nudge(): void {
    this.#nudged.abort();
  }

  async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.#nudged.signal }).catch(() => undefined);
    this.#nudged = new AbortController();
  }

  #jobOf(node: StepNode): FlowJob {
    const { name, step, children } = node;
    const jobId = `${this.run} ${name}`;
    this.jobs.set(jobId, node);
    return {
      name,
      queueName: QUEUE,
      data: { version: VERSION, run: this.run, settings: this.settings, step } satisfies Task,
      opts: { ...JOB_OPTIONS, jobId },
      children: children?.map((child) => this.#jobOf(child)),
    };
  }
}
