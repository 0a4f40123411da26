import { sumOf } from '../../data/arithmetic';
import type { ClassSharing } from '../../math/draw';
import { Random } from '../../math/random';
import { asColumn, isUnlabelled, type Rows } from '../rows';
import type { RowRun } from './chunks';
import type { PassCounts, Stratum } from './counts';

/** For each stratum of a stream, the weight that one kept row stands for. */
export type StratumUnits = Map<Stratum, number>;

/** Which of a stream's rows the second pass keeps. With no units, it keeps them all. */
export interface Thinning {
  seed: number;
  units?: StratumUnits;
  /** The places of rows that are kept whatever they weigh. */
  certain?: number[];
}

/** A stratum is expected to keep this many rows, if there is room, however it is spread over the shards. */
const LEAST_ROWS = 64;

/** Units that keep about `count` rows of a stream, and enough of each class for its share of a set. It needs none if it has no more. */
export function unitsFor(
  { masses, counted }: PassCounts,
  count: number,
  { balance, least }: ClassSharing,
): StratumUnits | undefined {
  if (count >= counted) return undefined;
  const fewest = Math.max(4 * least, Math.min(LEAST_ROWS, count / masses.size));
  const all = sumOf(masses.values());
  const known = [...masses].filter(([stratum]) => stratum !== null);
  const claims = sumOf(known.map(([, mass]) => mass ** (1 - balance)));
  const unitOf = (stratum: Stratum, mass: number) => {
    const share = stratum === null ? mass / all : mass ** (1 - balance) / claims;
    return mass / Math.max(count * Math.max(share, mass / all), fewest);
  };
  return new Map(Array.from(masses, ([stratum, mass]) => [stratum, unitOf(stratum, mass)]));
}

/**
 * Samples a stream as it passes. Each stratum's mass is cut into runs of one unit, and the row at a
 * random place in each run stands for it, so a sorted stream is covered evenly. A row that weighs a
 * unit or more is always kept, as it is.
 */
export class Thinner {
  /** For each stratum, the mass up to its next random place, and from there to the end of that run. */
  readonly #runs = new Map<Stratum, { unit: number; ahead: number; beyond: number }>();

  readonly #random: Random;
  readonly #certain: Set<number>;

  /** For one shard, which starts at `firstRow` of the stream. */
  constructor({ seed, units, certain = [] }: Thinning, shard: number, firstRow: number) {
    const random = (this.#random = new Random(seed, `thin ${shard}`));
    this.#certain = new Set(certain.map((row) => row - firstRow));
    for (const [stratum, unit] of units ?? []) {
      const ahead = unit * random.uniform();
      this.#runs.set(stratum, { unit, ahead, beyond: unit - ahead });
    }
  }

  /** The rows that it keeps of the next batch. */
  take(batch: RowRun): Rows {
    const [positions, weights]: number[][] = [[], []];
    for (let i = 0; i < batch.count; i++) {
      const isCertain = this.#certain.size > 0 && this.#certain.has(batch.placeAt(i));
      const weight = isCertain
        ? batch.weightAt(i)
        : this.#keep(batch.stratumAt(i), batch.weightAt(i));
      if (weight === 0) continue;
      positions.push(i);
      weights.push(weight);
    }
    return batch.copy(positions, weights);
  }

  #keep(stratum: Stratum, weight: number): number {
    const run = this.#runs.get(stratum);
    if (!run || weight >= run.unit) return weight;
    let kept = 0;
    for (run.ahead -= weight; run.ahead <= 0; kept += run.unit) {
      const place = run.unit * this.#random.uniform();
      run.ahead += run.beyond + place;
      run.beyond = run.unit - place;
    }
    return kept;
  }
}

/** Gives each stratum of some thinned rows exactly the mass that it has in their stream. */
export function withMasses(rows: Rows, { masses }: PassCounts): Rows {
  const { data } = rows.weights;
  const strata = Array.from(data, (_, row) =>
    isUnlabelled(rows, row) ? null : rows.labels?.[row],
  );
  const kept: StratumUnits = new Map();
  strata.forEach((stratum, row) => kept.set(stratum, (kept.get(stratum) ?? 0) + data[row]));
  const gainOf = (stratum: Stratum) => (masses.get(stratum) ?? 1) / (kept.get(stratum) ?? 1);
  return { ...rows, weights: asColumn(strata.map((stratum, row) => data[row] * gainOf(stratum))) };
}
