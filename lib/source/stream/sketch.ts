import { badData } from '../../errors/failure';
import { Random } from '../../math/random';
import { asColumn, joinRows, type Rows, shifted, takeRows } from '../rows';
import { readPass, type Shard } from './chunks';
import { addCounts, noCounts, type PassCounts } from './counts';
import { type KeyedRows, Reservoir } from './reservoir';

/** What the first pass learns of a shard. */
export interface Sketch extends PassCounts {
  /** Unlabelled rows are sampled apart, in the second, so that they cannot crowd out the others. */
  strata: KeyedRows[];
}

/** What it learns of several shards, whose rows are numbered through them in order. */
export interface StreamSketch extends PassCounts {
  sample: Rows;
  /** Whether the sample has every row that counts. */
  complete: boolean;
  /** The rows in each shard. */
  counts: number[];
}

/** What the first pass is asked for. */
export interface SketchOptions {
  seed: number;
  withSums?: boolean;
  /** Each shard's part of the rows. By default, they are taken to be even. */
  shares?: number[];
}

/** Samples shard `index` of `shards`. Each keeps four times its share of a sample, in case it is larger than was thought. */
export async function sketchShard(
  source: Shard,
  index: number,
  shards: number,
  { seed, withSums, shares }: SketchOptions,
  signal?: AbortSignal,
): Promise<Sketch> {
  const random = new Random(seed, `sketch ${index}`);
  const share = shares?.[index] ?? 1 / shards;
  const strata = [0, 1].map(() => new Reservoir(Math.min(4 * share, 1)));
  let sums: Float64Array | undefined;
  const seen = await readPass(source, signal, (batch) => {
    batch.check();
    if (withSums) sums = batch.sums().map((sum, j) => sum + (sums?.[j] ?? 0));
    const entered = strata.map(() => ({ positions: [] as number[], keys: [] as number[] }));
    for (let i = 0; i < batch.count; i++) {
      const key = Math.fround(random.uniform());
      const stratum = Number(batch.stratumAt(i) === null);
      if (key >= strata[stratum].bar) continue;
      entered[stratum].positions.push(i);
      entered[stratum].keys.push(key);
    }
    for (const [stratum, { positions, keys }] of entered.entries())
      if (keys.length > 0)
        strata[stratum].add({
          rows: batch.copy(positions),
          keys: new Float32Array(keys),
          bar: Infinity,
        });
  });
  return { ...seen, sums, strata: strata.map((reservoir) => reservoir.thin()) };
}

// A row's chance of being sampled is its stratum's bar, which its weight makes up for.
function interleave(strata: readonly Required<KeyedRows>[]): Rows {
  if (strata.length === 1) return strata[0].rows;
  const all = joinRows(
    strata.map(({ rows, bar }) => ({
      ...rows,
      weights: asColumn(rows.weights.data.map((weight) => weight / Math.min(bar, 1))),
    })),
  );
  const places = all.indices.data;
  return takeRows(
    all,
    [...places.keys()].sort((a, b) => places[a] - places[b]),
  );
}

/** Merges the sketches of shards as they come, in order, holding little more than one sample. */
export class SketchPool {
  readonly #seen = noCounts();
  readonly #counts: number[] = [];
  readonly #strata = [new Reservoir(), new Reservoir()];

  add({ strata, ...seen }: Sketch): void {
    const first = this.#seen.rows;
    addCounts(this.#seen, seen, `shard ${this.#counts.length}`);
    this.#counts.push(seen.rows);
    for (const [stratum, { rows, keys, bar }] of strata.entries())
      this.#strata[stratum].add({ rows: rows && shifted(rows, first), keys, bar });
  }

  drain(): StreamSketch {
    const strata = this.#strata
      .map((reservoir) => reservoir.thin())
      .filter((stratum): stratum is Required<KeyedRows> => stratum.rows !== undefined);
    if (strata.length === 0)
      throw badData(
        'the data must have at least one row with weight; a function of chunks must give them all anew at each call',
      );
    const complete = strata.every(({ bar }) => bar === Infinity);
    return { ...this.#seen, sample: interleave(strata), complete, counts: this.#counts };
  }
}
