import { sumOf } from '../../data/arithmetic';
import { sequence } from '../../data/indices';

/** A loss for each held-out row. */
export type Losses = ArrayLike<number>;

/** Compares candidates by their losses on the same held-out rows. */
export class Judge {
  /** Each row's part of the whole. */
  readonly shares: Float64Array;

  /** The rows' weights, in any unit. */
  constructor(weights: ArrayLike<number>) {
    const given = Float64Array.from(weights);
    const mass = sumOf(given);
    this.shares = given.map((weight) => weight / mass);
  }

  /** How many rows of equal weight would judge as well. */
  get count(): number {
    return 1 / this.mean(this.shares);
  }

  /** The weighted mean loss. That of a candidate that has broken down is infinite. */
  mean(losses: Losses): number {
    let sum = 0;
    for (let i = 0; i < losses.length; i++) sum += this.shares[i] * losses[i];
    return Number.isNaN(sum) ? Infinity : sum;
  }

  /** For each of some ascending parts of the weight, the least value that so much of it does not exceed. */
  quantiles(values: ArrayLike<number>, parts: readonly number[]): number[] {
    const rows = sequence(this.shares.length).sort((a, b) => values[a] - values[b]);
    let [at, passed] = [0, this.shares[rows[0]]];
    return parts.map((part) => {
      while (passed < part && at < rows.length - 1) passed += this.shares[rows[++at]];
      return values[rows[at]];
    });
  }

  /** The judge that takes no notice of some rows. */
  without(rows: Uint32Array): Judge {
    const weights = this.shares.slice();
    for (const row of rows) weights[row] = 0;
    return new Judge(weights);
  }

  /** Whether `a` is better than `b` by more than so many standard errors of the rows' differences. */
  beats(a: Losses, b: Losses, errors = 1): boolean {
    const gain = this.mean(b) - this.mean(a);
    if (!Number.isFinite(gain)) return gain > 0;
    let variance = 0;
    for (let i = 0; i < a.length; i++) variance += (this.shares[i] * (b[i] - a[i] - gain)) ** 2;
    return gain > errors * Math.sqrt(variance);
  }

  /** The first of some candidates, which come simplest first, that the best of them does not beat. */
  choose<Candidate extends { losses: Losses }>(candidates: readonly Candidate[]): Candidate {
    const best = candidates.reduce((a, b) => (this.mean(b.losses) < this.mean(a.losses) ? b : a));
    return candidates.find(({ losses }) => !this.beats(best.losses, losses)) ?? best;
  }
}
