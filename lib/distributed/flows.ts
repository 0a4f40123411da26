import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FlowJob, FlowProducer, Queue, QueueEvents } from 'bullmq';
import { onAbort, orAbort, throwIfAborted } from '../device/abort';
import { type Brief, errorOf, type News, PREFIX, QUEUE, type Task, VERSION } from './protocol';
import { connect, type Link, redisFailure } from './redis';
import { Store } from './store';

/** A step, with the steps whose results it takes. */
export interface Node {
  name: string;
  step: Task['step'];
  children?: Node[];
}

/** Hears what a flow's jobs report, and which have finished. */
export type FlowListener = (event: News | { done: Task['step'] }) => void;

const RETRIES = 30;
const RENEW_MS = 2000;
const CLEAR_MS = 3000;

const JOB_OPTIONS = {
  attempts: 3,
  backoff: { type: 'exponential', delay: 1000 },
  failParentOnFailure: true,
  removeOnComplete: true,
  removeOnFail: true,
};

/** The submitter's side of a run: it hands flows to BullMQ, one at a time, and waits for them. */
export class Flows {
  readonly #id = randomUUID();
  readonly #ended = new AbortController();
  readonly #store: Store;
  readonly #queue: Queue;
  readonly #flows: FlowProducer;
  readonly #events: QueueEvents;
  readonly #lease: NodeJS.Timeout;
  readonly #stopWatching: () => void;
  /** The unfinished jobs by id, parents first. */
  readonly #jobs = new Map<string, Node>();
  #hear?: FlowListener;

  private constructor(
    private readonly url: URL,
    private readonly link: Link,
    signal?: AbortSignal,
  ) {
    const { bullmq, connection } = link;
    const options = { connection, prefix: PREFIX };
    this.#store = new Store(connection, this.#id);
    this.#queue = new bullmq.Queue(QUEUE, options);
    this.#flows = new bullmq.FlowProducer(options);
    // Reading from the start misses nothing that happens before the first read.
    this.#events = new bullmq.QueueEvents(QUEUE, { ...options, lastEventId: '0' });
    // The client reconnects by itself, and ends when it gives up.
    for (const part of [this.#queue, this.#flows, this.#events] as NodeJS.EventEmitter[])
      part.on('error', () => undefined);
    connection.once('end', () => {
      this.#ended.abort(redisFailure(url, `the connection was lost for ${RETRIES} seconds`));
    });
    this.#stopWatching = onAbort(signal, () => {
      this.#ended.abort(signal?.reason);
    });
    this.#lease = setInterval(() => void this.#renew(), RENEW_MS);
    this.#listen();
  }

  /** Lends a run to `work`, and afterwards takes all of it out of Redis. */
  static async during<T>(
    url: URL,
    signal: AbortSignal | undefined,
    work: (flows: Flows) => Promise<T>,
  ): Promise<T> {
    const run = new Flows(url, await connect(url, RETRIES, signal), signal);
    try {
      throwIfAborted(signal);
      await run.#until(run.#store.open());
      return await work(run);
    } finally {
      await run.#close();
    }
  }

  /** Whether any worker is connected, or may be: a server need not tell. */
  async hasWorkers(): Promise<boolean> {
    const workers = await this.#until(this.#queue.getWorkers().catch(() => undefined));
    const ours = this.link.connection.options.db ?? 0;
    return workers?.some(({ db = ours }) => Number(db) === ours) ?? true;
  }

  /** Runs a tree of steps, and gives the result of its root. */
  async flow(root: Node, brief: Brief, hear: FlowListener): Promise<unknown> {
    const job = this.#jobOf(root);
    const names = [...this.#jobs.values()].map(({ name }) => name);
    const finished = new Promise<void>((resolve) => {
      this.#hear = (event) => {
        hear(event);
        if ('done' in event && event.done === root.step) resolve();
      };
    });
    await this.#until(this.#store.put('brief', brief));
    await this.#until(this.#flows.add(job));
    await this.#until(finished);
    const result = await this.#until(this.#store.get(root.name));
    await this.#until(this.#store.drop(names));
    return result;
  }

  #jobOf(node: Node): FlowJob {
    const { name, step, children } = node;
    const jobId = `${this.#id} ${name}`;
    this.#jobs.set(jobId, node);
    return {
      name,
      queueName: QUEUE,
      data: { version: VERSION, run: this.#id, step } satisfies Task,
      opts: { ...JOB_OPTIONS, jobId },
      children: children?.map((child) => this.#jobOf(child)),
    };
  }

  // The queue's events are those of every run.
  #listen(): void {
    const ifOurs = (jobId: string, handle: (node: Node) => void) => {
      const node = this.#jobs.get(jobId);
      try {
        if (node && !this.#ended.signal.aborted) handle(node);
      } catch (error) {
        this.#ended.abort(error);
      }
    };
    this.#events.on('progress', ({ jobId, data }) => {
      ifOurs(jobId, () => this.#hear?.(data as News));
    });
    this.#events.on('completed', ({ jobId }) => {
      ifOurs(jobId, ({ step }) => this.#hear?.({ done: step }));
      this.#jobs.delete(jobId);
    });
    this.#events.on('failed', ({ jobId, failedReason }) => {
      ifOurs(jobId, ({ name, step }) => {
        throw errorOf(failedReason, 'file' in step ? step.file : name);
      });
    });
  }

  async #renew(): Promise<void> {
    if (!(await this.#store.renew().catch(() => true)))
      this.#ended.abort(redisFailure(this.url, 'it no longer has the run'));
  }

  // Waits for Redis, but not past the end of the run.
  #until<T>(promise: Promise<T>): Promise<T> {
    const explained = promise.catch((error: unknown) => {
      throw redisFailure(this.url, error);
    });
    return orAbort(explained, this.#ended.signal);
  }

  // A job in a worker's hands cannot be removed, but the worker drops it on finding the store closed.
  async #clear(signal: AbortSignal): Promise<void> {
    await this.#store.close();
    for (let left = [...this.#jobs.keys()]; left.length > 0;) {
      const removed = await Promise.all(
        left.map((id) => this.#queue.remove(id, { removeChildren: false })),
      );
      left = left.filter((_, i) => removed[i] === 0);
      if (left.length > 0) await sleep(50, undefined, { signal });
    }
  }

  async #close(): Promise<void> {
    this.#ended.abort();
    this.#stopWatching();
    clearInterval(this.#lease);
    // What cannot be cleared in time goes with the lease.
    const patience = new AbortController();
    const { signal } = patience;
    await Promise.race([this.#clear(signal), sleep(CLEAR_MS, undefined, { signal })]).catch(
      () => undefined,
    );
    patience.abort();
    for (const part of [this.#events, this.#flows, this.#queue])
      part.close().catch(() => undefined);
    this.link.close();
  }
}
