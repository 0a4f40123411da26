import { sequence } from '../data/indices';

/** Seeded random numbers: Chris Doty-Humphrey's sfc32. Each purpose has its own sequence. */
export class Random {
  readonly #state: Uint32Array;

  constructor(seed: number, purpose: string) {
    let hash = 0;
    for (let at = 0; at < purpose.length; at++)
      hash = (Math.imul(hash, 31) + purpose.charCodeAt(at)) | 0;
    this.#state = Uint32Array.of(hash, seed, Math.floor(seed / 2 ** 32), 1);
    for (let i = 0; i < 16; i++) this.uniform();
  }

  /** A number strictly between 0 and 1. */
  uniform(): number {
    const state = this.#state;
    const result = (state[0] + state[1] + state[3]++) >>> 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + result;
    return (result + 0.5) / 2 ** 32;
  }

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    return Math.floor(this.uniform() * bound);
  }

  /** A standard normal number. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** Independent normal numbers with mean 0, made with a `pause` every few thousand. */
  async normals(
    count: number,
    deviation: number,
    pause: () => Promise<void>,
  ): Promise<Float32Array> {
    const numbers = new Float32Array(count);
    for (let i = 0; i < count; i++) {
      numbers[i] = deviation * this.normal();
      if (i % 4096 === 4095) await pause();
    }
    return numbers;
  }

  /** `count` distinct whole numbers below `bound`, ascending, by Floyd's algorithm. */
  subset(bound: number, count: number): Uint32Array {
    if (count >= bound) return sequence(bound);
    // A flag for every number is quicker than a set and a sort, unless few are chosen.
    const flags = bound < 64 * count ? new Uint8Array(bound) : undefined;
    const chosen = new Set<number>();
    for (let top = bound - count; top < bound; top++) {
      const pick = this.below(top + 1);
      if (flags) flags[flags[pick] ? top : pick] = 1;
      else chosen.add(chosen.has(pick) ? top : pick);
    }
    if (!flags) return new Uint32Array(chosen).sort();
    const numbers = new Uint32Array(count);
    for (let i = 0, at = 0; at < count; at += flags[i++]) numbers[at] = i;
    return numbers;
  }

  /** Fills a run of a deck's places at random from all of it that lies from `first` on, and gives that run. */
  shuffle(deck: Uint32Array, first: number, end: number): Uint32Array {
    for (let i = first; i < end; i++) {
      const pick = i + this.below(deck.length - i);
      const row = deck[pick];
      deck[pick] = deck[i];
      deck[i] = row;
    }
    return deck.subarray(first, end);
  }

  /** Endless batches, each ascending. Every epoch deals all rows afresh into nearly equal batches. */
  *batches(rows: number, most: number): Generator<Uint32Array, never> {
    const deck = sequence(rows);
    const count = Math.ceil(rows / most);
    for (;;) {
      for (let batch = 0, first = 0; batch < count; batch++) {
        const end = Math.floor(((batch + 1) * rows) / count);
        if (count > 1) this.shuffle(deck, first, end);
        yield deck.slice(first, end).sort();
        first = end;
      }
    }
  }
}
