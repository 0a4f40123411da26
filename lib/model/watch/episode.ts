import type { Drift } from '../../method/drift/monitor';

/** An episode ends at a check with a p-value above this. */
const QUIET = 0.1;

/** A column is part of a change if its p-value is below this. One that was not must go far below to count as another. */
const NAMED = 1e-3;

/** Turns a run of checks of overlapping windows into one alarm for each change. */
export class Episode {
  /** The columns that have shown some change in it, and the checks since its last alarm. It has neither if all is quiet. */
  #named?: Set<number>;
  #age = 0;

  /** A check rings below `level`, and it takes so many to go through a `window`. */
  constructor(
    private readonly level: number,
    private readonly window: number,
  ) {}

  get isOn(): boolean {
    return this.#named !== undefined;
  }

  /** Whether a check is to ring. Its whole result is dear, and never has a lower p-value than the one that is given. */
  rings({ pValue: least }: { pValue: number }, resultOf: () => Drift): boolean {
    const quiet = Math.max(QUIET, this.level);
    const { pValue, columns } =
      least < (this.isOn ? quiet : this.level) ? resultOf() : { pValue: least, columns: [] };
    if (pValue >= quiet && this.#age >= this.window) this.#named = undefined;
    // A change reaches its columns one by one as it fills the window. After that, another column is another change.
    const isOther =
      this.#age++ > this.window &&
      columns.some(
        (column) =>
          column.pValue < Math.min(this.level, NAMED) ** 2 && !this.#named?.has(column.index),
      );
    const isNew = pValue < this.level && (!this.isOn || isOther);
    if (isNew) [this.#named, this.#age] = [this.#named ?? new Set(), 0];
    if (this.#age <= this.window)
      for (const column of columns) if (column.pValue < NAMED) this.#named?.add(column.index);
    return isNew;
  }
}
