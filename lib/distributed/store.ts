import type { Redis } from 'ioredis';
import { Packr } from 'msgpackr/pack';
import { failure } from '../errors/failure';
import { checkLimit } from '../errors/limits';
import type { HandBack } from './protocol';

/** How long a run outlives a submitter that has died. */
export const LEASE_SECONDS = 600;

/** Redis hangs up on a value past this setting, and the client may then send it again for ever. */
const LIMIT = { setting: 'proto-max-bulk-len', least: 2 ** 20, usual: 2 ** 29 };

// Beside the results, the hash has the last hand-back, and a field named for each note.
const [HAND_BACK, NOTE] = ['hand-back', 'note '];

// The engine's own format would not do: it differs between Node and Bun, and between versions of V8.
const packer = new Packr({ structuredClone: true, useBigIntExtension: true });

// A worker that finishes late must not bring back a run that has ended.
const PUT = `if redis.call('EXISTS', KEYS[1]) == 1 then redis.call('HSET', KEYS[1], ARGV[1], ARGV[2]) end`;

/**
 * The values that a run's jobs pass to each other, in one Redis hash. A run lasts as long as its
 * hash. They are not BullMQ's return values, which would linger in its stream of events.
 */
export class Store {
  readonly #key: string;

  constructor(
    private readonly redis: Redis,
    run: string,
  ) {
    this.#key = `bdc:run:${run}`;
  }

  /** Begins the run. */
  async open(): Promise<void> {
    await this.redis.multi().hset(this.#key, 'open', 1).expire(this.#key, LEASE_SECONDS).exec();
  }

  /** Extends the lease, and says whether there still was one. It fails if workers could not write. */
  async renew(): Promise<boolean> {
    await this.put('open', 1);
    return (await this.redis.expire(this.#key, LEASE_SECONDS)) === 1;
  }

  async isOpen(): Promise<boolean> {
    return (await this.redis.exists(this.#key)) === 1;
  }

  async put(name: string, value: unknown): Promise<void> {
    const bytes = packer.pack(value);
    if (bytes.length > LIMIT.least) {
      // A hosted server may not allow CONFIG.
      const reply = await this.redis.config('GET', LIMIT.setting).catch(() => []);
      const limit = Number((reply as string[]).at(1) ?? LIMIT.usual);
      const what = `for Redis's ${LIMIT.setting}, the size in bytes of the run's ${name}`;
      checkLimit(what, bytes.length, limit);
    }
    await this.redis.eval(PUT, 1, this.#key, name, bytes);
  }

  async get(name: string): Promise<unknown> {
    const bytes = await this.redis.hgetBuffer(this.#key, name);
    if (!bytes) throw failure('ERR_BDC_REDIS', `Redis has lost the run's ${name}`);
    return packer.unpack(bytes);
  }

  /** Keeps a note for a submitter that misses its event. */
  async note(note: string): Promise<void> {
    await this.put(NOTE + note, true);
  }

  async handBack(handBack: HandBack): Promise<void> {
    await this.put(HAND_BACK, handBack);
  }

  /** What the workers have left so far. Results are only named. */
  async contents(): Promise<{ results: Set<string>; notes: string[]; handBack?: HandBack }> {
    const names = await this.redis.hkeys(this.#key);
    const handBack = await this.redis.hgetBuffer(this.#key, HAND_BACK);
    return {
      results: new Set(names),
      notes: names.filter((name) => name.startsWith(NOTE)).map((name) => name.slice(NOTE.length)),
      handBack: handBack ? (packer.unpack(handBack) as HandBack) : undefined,
    };
  }

  /** Forgets a flow, by the names of its values. */
  async drop(names: string[]): Promise<void> {
    await this.redis.call('HDEL', [this.#key, HAND_BACK, ...names]);
  }

  /** Ends the run. */
  async close(): Promise<void> {
    await this.redis.unlink(this.#key);
  }
}
