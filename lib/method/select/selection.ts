import { clamp } from '../../data/arithmetic';
import { classCodes } from '../../data/arrange';
import type { Stream } from '../../device/stream';
import { classBounds, normalisedWeights, type Sample } from '../../math/kernel/sample';
import type { OnShare } from '../../math/optimize/progress';
import type { Random } from '../../math/random';
import { Shortlist } from './shortlist';

/** A slot is a place in a set, which one row is to fill. Each has a class and a weight. */
export interface Slots {
  codes: Uint32Array;
  weights: Float64Array;
}

/** The slots that a set's own points are in. */
export function slotsOf(set: Sample): Slots {
  return { codes: classCodes(classBounds(set)), weights: normalisedWeights(set) };
}

/** Swapping stops after about this many candidate moves, within these numbers of sweeps. */
const SWAP_WORK = 1e8;
const [LEAST_SWEEPS, MOST_SWEEPS] = [8, 400];

/** Far below float32's error in a kernel's value. */
const TIE = 1e-9;

/** Changes costs just enough that, of rows that are equal, the first is no likelier to win than the last. */
export function breakTies(random: Random, costs: Float64Array): Float64Array {
  for (let row = 0; row < costs.length; row++) costs[row] += TIE * random.uniform();
  return costs;
}

/** Distinct rows of a shortlist in a set's slots, with the set's kernel mean embedding at every row. */
export class Selection {
  /** The row in each slot. */
  readonly rows: Uint32Array;
  readonly #taken: Uint8Array;
  readonly #embedding: Float64Array;
  readonly #pinned = new Set<number>();

  constructor(
    private readonly stream: Stream,
    private readonly list: Shortlist,
    private readonly slots: Slots,
    private readonly target: Float64Array,
  ) {
    this.rows = new Uint32Array(slots.codes.length);
    this.#taken = new Uint8Array(list.size);
    this.#embedding = new Float64Array(list.size);
  }

  /** Puts a row in an empty slot. */
  async fill(slot: number, row: number): Promise<void> {
    this.rows[slot] = row;
    this.#taken[row] = 1;
    this.#add(this.slots.weights[slot], await this.list.kernelRow(row));
  }

  /** Puts a row in an empty slot, to stay. */
  pin(slot: number, row: number): Promise<void> {
    this.#pinned.add(slot);
    return this.fill(slot, row);
  }

  /**
   * Kernel herding: fills the other slots one by one, each with the row that brings the MMD lowest when the
   * rows so far stand for all. Classes take turns, and heavy slots go first.
   */
  async herd(onShare?: OnShare): Promise<void> {
    const { codes, weights } = this.slots;
    const [mass, placed] = [0, 1].map(() => new Float64Array(this.list.bounds.length));
    for (const [slot, code] of codes.entries()) mass[code] += weights[slot];
    for (const slot of this.#pinned) placed[codes[slot]] += weights[slot];
    const turns = [...codes.keys()]
      .filter((slot) => !this.#pinned.has(slot))
      .sort((a, b) => weights[b] - weights[a])
      .map((slot) => ({ slot, filled: (placed[codes[slot]] += weights[slot]) / mass[codes[slot]] }))
      .sort((a, b) => a.filled - b.filled);

    const { bounds, diagonal } = this.list;
    for (const [turn, { slot, filled }] of turns.entries()) {
      let [best, least] = [0, Infinity];
      for (let row = bounds[codes[slot]]; row < bounds[codes[slot] + 1]; row++) {
        const cost =
          (this.#embedding[row] + (weights[slot] * diagonal[row]) / 2) / filled - this.target[row];
        if (cost < least && !this.#taken[row]) [best, least] = [row, cost];
      }
      await this.fill(slot, best);
      if (turn % 16 === 0) await this.stream.pause();
      onShare?.((turn + 1) / turns.length);
    }
  }

  /**
   * Swaps one row at a time, and gives the best rows that it meets. No single swap helps long before
   * the MMD is as low as it can be, so it also takes uphill swaps, ever more rarely (annealing).
   * `effort` is a multiple of the usual work.
   */
  async anneal(random: Random, effort: number, onShare?: OnShare): Promise<Uint32Array> {
    const { bounds } = this.list;
    const moves = this.slots.codes.reduce((sum, code) => sum + bounds[code + 1] - bounds[code], 0);
    const sweeps = clamp(Math.round((effort * SWAP_WORK) / moves), LEAST_SWEEPS, MOST_SWEEPS);
    let best = { rows: this.rows.slice(), loss: 0 };
    let [loss, typicalRise] = [0, 0];
    for (let sweep = 0; sweep < sweeps; sweep++) {
      // The first and last few sweeps only go downhill.
      const heat = sweep < 3 ? 0 : 0.5 * typicalRise * Math.max((sweeps - 4 - sweep) / sweeps, 0);
      const rises: number[] = [];
      for (let slot = 0; slot < this.rows.length; slot++) {
        if (this.#pinned.has(slot)) continue;
        const old = this.rows[slot];
        const kernel = await this.list.kernelRow(old);
        const { row, change } = this.#bestSwap(slot, kernel);
        if (change < Infinity) rises.push(Math.abs(change));
        if (slot % 16 === 0) await this.stream.pause();
        if (!(change < -heat * Math.log(random.uniform()))) continue;
        this.#taken[old] = 0;
        this.#add(-this.slots.weights[slot], kernel);
        await this.fill(slot, row);
        loss += change;
      }
      if (loss < best.loss) best = { rows: this.rows.slice(), loss };
      if (sweep === 2) typicalRise = rises.sort((a, b) => a - b).at(rises.length >> 1) ?? 0;
      onShare?.((sweep + 1) / sweeps);
    }
    return best.rows;
  }

  // With f = μ_set - μ_data, moving weight v from a to b changes MMD² by
  // 2v (f(b) - f(a)) + v² (k(a, a) + k(b, b) - 2 k(a, b)).
  #bestSwap(slot: number, kernel: Float32Array): { row: number; change: number } {
    const { bounds, diagonal } = this.list;
    const embedding = this.#embedding;
    const target = this.target;
    const taken = this.#taken;
    const code = this.slots.codes[slot];
    const weight = this.slots.weights[slot];
    const costAt = (row: number) =>
      embedding[row] - target[row] + weight * (diagonal[row] / 2 - kernel[row]);
    let best = 0;
    let least = Infinity;
    for (let row = bounds[code], end = bounds[code + 1]; row < end; row++) {
      const cost = costAt(row);
      if (cost >= least || taken[row]) continue;
      best = row;
      least = cost;
    }
    return { row: best, change: 2 * weight * (least - costAt(this.rows[slot])) };
  }

  #add(weight: number, kernel: Float32Array): void {
    const embedding = this.#embedding;
    for (let row = 0; row < embedding.length; row++) embedding[row] += weight * kernel[row];
  }
}
