import { clamp, concatenated } from '../../data/arithmetic';
import { placesWhere } from '../../data/indices';
import { valuesOfRank } from '../../math/ranks';
import { countOf, joinRows, type Rows, takeRows } from '../rows';

/**
 * A uniform sample. Every row gets a random key from 0 to 1, and the sample is the rows whose keys
 * are below a bar, so the samples of several streams merge into one of them all.
 */
export interface KeyedRows {
  rows?: Rows;
  keys: Float32Array;
  /** Infinite while the sample has every row. */
  bar: number;
}

const LEAST_SAMPLE = 1024;

/** Enough for stage 1: about 16 million numbers, within bounds on the rows. */
export function capacityFor({ points }: Rows): number {
  return clamp(Math.floor(2 ** 24 / points.shape[1]), LEAST_SAMPLE, 2 ** 15);
}

/** The rows with the lowest keys, at most `share` of the capacity but no fewer than the least. */
export class Reservoir {
  bar = Infinity;
  #parts: { rows: Rows; keys: Float32Array }[] = [];
  #held = 0;
  #most = 0;

  constructor(private readonly share = 1) {}

  add({ rows, keys, bar }: KeyedRows): void {
    this.bar = Math.min(this.bar, bar);
    if (!rows || countOf(rows) === 0) return;
    this.#parts.push({ rows, keys });
    this.#held += keys.length;
    this.#most = Math.max(Math.ceil(capacityFor(rows) * this.share), LEAST_SAMPLE);
    if (this.#held >= 2 * this.#most) this.thin();
  }

  /** Lowers the bar until few enough rows are below it, and gives those. */
  thin(): KeyedRows {
    const all = concatenated(
      Float32Array,
      this.#parts.map(({ keys }) => keys),
    );
    if (all.length > this.#most) this.bar = Math.min(this.bar, valuesOfRank(all, [this.#most])[0]);
    const { bar } = this;
    if (this.#parts.length === 0) return { keys: all, bar };
    const kept = this.#parts.map(({ rows, keys }) =>
      takeRows(
        rows,
        placesWhere(keys.length, (i) => keys[i] < bar),
      ),
    );
    const part = { rows: joinRows(kept), keys: all.filter((key) => key < bar) };
    [this.#parts, this.#held] = [[part], part.keys.length];
    return { ...part, bar };
  }
}
