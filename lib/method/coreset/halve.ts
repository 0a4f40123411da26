import { classCodes } from '../../data/arrange';
import { sequence } from '../../data/indices';
import type { Stream } from '../../device/stream';
import type { Random } from '../../math/random';
import { Shortlist } from '../select/shortlist';

/** Swapping has all but ended after so many sweeps. */
const SWEEPS = 8;

/** Rows on two sides, as signs s, with the field g = K s. */
class Halves {
  readonly signs: Int8Array;
  readonly #field: Float64Array;

  constructor(private readonly list: Shortlist) {
    [this.signs, this.#field] = [new Int8Array(list.size), new Float64Array(list.size)];
  }

  put(row: number, sign: number): void {
    const [kernel, field] = [this.list.heldRow(row), this.#field];
    const step = sign - this.signs[row];
    for (let other = 0; other < field.length; other++) field[other] += step * kernel[other];
    this.signs[row] = sign;
  }

  /**
   * Swaps row a with its best partner from `first` up to `end`, and says whether there was one. A swap
   * with b changes sᵀ K s by 4 (K_aa + K_bb - 2 K_ab - s_a g_a - s_b g_b).
   */
  improve(a: number, first: number, end: number): boolean {
    const { signs, list } = this;
    const kernel = list.heldRow(a);
    const diagonal = list.diagonal;
    const field = this.#field;
    const sign = signs[a];
    let best = -1;
    let least = sign * field[a] - diagonal[a] - 1e-6;
    for (let b = first; b < end; b++) {
      // A branch on the side could not be predicted, so a row of a's own side is priced out.
      const cost = diagonal[b] - 2 * kernel[b] + sign * field[b] + 1e30 * (1 + sign * signs[b]);
      if (cost >= least) continue;
      best = b;
      least = cost;
    }
    if (best < 0) return false;
    this.put(a, -sign);
    this.put(best, sign);
    return true;
  }
}

/** Signs that split some rows into halves with a low MMD between them. Each stratum is split as evenly as it can be. */
export async function halve(
  stream: Stream,
  list: Shortlist,
  strata: Uint32Array,
  random: Random,
): Promise<Int8Array> {
  const [sides, codes] = [new Halves(list), classCodes(strata)];
  const order = Array.from(random.shuffle(sequence(list.size), 0, list.size)).sort(
    (a, b) => codes[a] - codes[b],
  );
  for (const [place, row] of order.entries()) sides.put(row, place % 2 ? 1 : -1);
  const improves = (row: number) => sides.improve(row, strata[codes[row]], strata[codes[row] + 1]);
  for (let sweep = 0; sweep < SWEEPS && order.filter(improves).length > 0; sweep++)
    await stream.pause();
  return sides.signs;
}
