import type { Floats } from '../../device/tensor';

/** The greatest number that float32 holds. */
export const LARGEST_FLOAT32 = 3.4028235e38;

/** Watches for a column whose values differ by too little, for their size, to survive in float32. */
export class RoundingCheck {
  readonly #lowest: Float64Array;
  readonly #highest: Float64Array;
  readonly #error: Float64Array;

  constructor(columns: number) {
    this.#lowest = new Float64Array(columns).fill(Infinity);
    this.#highest = new Float64Array(columns).fill(-Infinity);
    this.#error = new Float64Array(columns);
  }

  /** Looks at some rows, and gives the place of the first number that is too big for float32, or -1. */
  add(rows: Floats): number {
    const lowest = this.#lowest;
    const highest = this.#highest;
    const error = this.#error;
    for (let at = 0, j = 0; at < rows.length; at++, j = j + 1 < error.length ? j + 1 : 0) {
      const value = rows[at];
      if (Math.abs(value) > LARGEST_FLOAT32) return at;
      const lost = Math.abs(Math.fround(value) - value);
      if (value < lowest[j]) lowest[j] = value;
      if (value > highest[j]) highest[j] = value;
      if (lost > error[j]) error[j] = lost;
    }
    return -1;
  }

  /** The first column that was rounded by over a thousandth of its range, or -1. */
  blurred(): number {
    return this.#error.findIndex((error, j) => {
      const range = this.#highest[j] - this.#lowest[j];
      return range > 0 && error > range / 1000;
    });
  }
}
