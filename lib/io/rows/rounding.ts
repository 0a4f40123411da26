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

  add(point: Float64Array): void {
    const [lowest, highest, error] = [this.#lowest, this.#highest, this.#error];
    for (let j = 0; j < point.length; j++) {
      const value = point[j];
      const lost = Math.abs(Math.fround(value) - value);
      if (value < lowest[j]) lowest[j] = value;
      if (value > highest[j]) highest[j] = value;
      if (lost > error[j]) error[j] = lost;
    }
  }

  /** The first column that was rounded by over a thousandth of its range, or -1. */
  blurred(): number {
    return this.#error.findIndex((error, j) => {
      const range = this.#highest[j] - this.#lowest[j];
      return range > 0 && error > range / 1000;
    });
  }
}
