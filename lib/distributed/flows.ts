import type { FlowProducer, Queue, QueueEvents } from 'bullmq';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { onAbort, orAbort, throwIfAborted } from '../device/abort';
import { Flow, type FlowListener } from './flow';
import { isAnyWorkerBusy, stateOf } from './flow-state';
import { type FlowSettings, type JobEvent, QUEUE, type StepNode } from './protocol';
import { connect, type RedisConnection, redisFailure } from './redis';
import { Store } from './store';

const RETRIES = 30;
const RENEW_MS = 2000;
const ASK_MS = 1000;
const CLEAR_MS = 3000;

/** How long a run bears with a server that refuses to write, or waits for a fit worker. */
const GRACE_MS = 10_000;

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
  #current?: Flow;
  #refusedRenewals = 0;

  private constructor(
    private readonly url: URL,
    private readonly link: RedisConnection,
    signal?: AbortSignal,
  ) {
    const { bullmq, connection, options } = link;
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

  /** What the caller should know before the first flow. */
  async warnings(): Promise<string[]> {
    const absence = (await this.#hasWorkers()) ? undefined : this.#absence;
    return [this.link.warning, absence].filter((warning) => warning !== undefined);
  }

  /** Runs a tree of steps, and gives the result of its root. */
  async flow(root: StepNode, settings: FlowSettings, hear: FlowListener): Promise<unknown> {
    const flow = (this.#current = new Flow(this.#id, root, hear));
    await this.#until(this.#store.put(flow.settings, settings));
    await this.#until(this.#flows.add(flow.tree));
    await this.#follow(flow);
    this.#current = undefined;
    const nodes = [...flow.jobs.values()];
    for (const node of nodes) flow.announce(node);
    const result = await this.#until(this.#store.get(root.name));
    await this.#until(this.#store.drop([flow.settings, ...nodes.map(({ name }) => name)]));
    return result;
  }

  // Events can be trimmed, and a snapshot can undo them, so only the flow's state ends the wait.
  async #follow(flow: Flow): Promise<void> {
    let [wasMoving, desertedMs] = [true, 0];
    for (;;) {
      await this.#until(flow.pause(ASK_MS));
      const { moving, finished, fault, handedBack, notes } = await this.#until(
        stateOf(flow.jobs, this.#queue, this.#store),
      );
      for (const note of notes) flow.hear({ note });
      if (fault) throw fault;
      if (!moving && !finished) throw this.#lost("the run's jobs");
      // Events that are still on their way get one more round.
      if (!moving && (flow.announced || !wasMoving)) return;
      wasMoving = moving;

      if (moving && !(await this.#hasWorkers())) flow.hear({ note: this.#absence });
      // A job that is handed back is first in line, so any fit worker is busy.
      if (!handedBack) desertedMs = 0;
      else if (!(await this.#until(isAnyWorkerBusy(this.#queue, this.link.connection))))
        desertedMs += ASK_MS;
      if (handedBack && desertedMs >= GRACE_MS) {
        handedBack.message = `no fit worker is left: ${handedBack.message}`;
        throw handedBack;
      }
    }
  }

  #lost(what: string): Error {
    return redisFailure(this.url, `after a restart or an eviction, it no longer has ${what}`);
  }

  get #absence(): string {
    return `waiting for a worker to connect to Redis at ${this.url.host}`;
  }

  // Whether any worker is connected, or may be: a server need not tell.
  async #hasWorkers(): Promise<boolean> {
    const workers = await this.#until(this.#queue.getWorkers().catch(() => undefined));
    const ours = this.link.connection.options.db ?? 0;
    return workers?.some(({ db = ours }) => Number(db) === ours) ?? true;
  }

  // The queue's events are those of every run.
  #listen(): void {
    const ifOurs = (jobId: string, handle: (flow: Flow, node: StepNode) => void) => {
      const flow = this.#current;
      const node = flow?.jobs.get(jobId);
      try {
        if (flow && node && !this.#ended.signal.aborted) handle(flow, node);
      } catch (error) {
        this.#ended.abort(error);
      }
    };
    this.#events.on('progress', ({ jobId, data }) => {
      ifOurs(jobId, (flow) => {
        flow.hear(data as JobEvent);
      });
    });
    this.#events.on('completed', ({ jobId }) => {
      ifOurs(jobId, (flow, node) => {
        flow.announce(node);
      });
    });
    this.#events.on('failed', ({ jobId }) => {
      ifOurs(jobId, (flow) => {
        flow.nudge();
      });
    });
  }

  async #renew(): Promise<void> {
    try {
      if (await this.#store.renew()) this.#refusedRenewals = 0;
      else this.#ended.abort(this.#lost('the run'));
    } catch (error) {
      if (++this.#refusedRenewals * RENEW_MS >= GRACE_MS)
        this.#ended.abort(redisFailure(this.url, error));
    }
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
    for (let left = [...(this.#current?.jobs.keys() ?? [])]; left.length > 0;) {
      const removed = await Promise.all(
        left.map((id) => this.#queue.remove(id, { removeChildren: false })),
      );
      left = left.filter((_, i) => removed[i] === 0);
      if (left.length > 0) await sleep(50, undefined, { signal });
    }
  }

  async #close(): Promise<void> {
    this.#ended.abort();
    this.#current?.nudge();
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
