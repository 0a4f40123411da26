import { runningSums } from '../../../data/arithmetic';
import type { Stream } from '../../../device/stream';
import { gammaSurprise } from '../../../math/tails';
import type { WatchedColumn } from '../columns/bins';

/** The reference in its own order. */
export interface Series {
  rows: number;
  /** For each watched column, every row's normal score, with NaN for a gap; or else every row's bin. */
  columns: Float32Array[];
  /** Each row's leading features, less the reference's mean. */
  features: Float32Array;
}

/** So many of a row's features are enough to follow it through the latent space. */
export const LEADING_FEATURES = 32;

/** Shuffled rows are taken for ordered ones with about this chance. */
const MISTAKEN = 1e-3;

// How surprising it is that the means of runs of rows vary as much as they do.
function surpriseOfRuns(values: Float32Array, of: (value: number) => number): number {
  const { length } = values;
  const sums = runningSums(values, of);
  const mean = sums[length] / length;
  const [second, fourth] = [2, 4].map(
    (power) => runningSums(values, (value) => (of(value) - mean) ** power)[length] / length,
  );
  let most = 0;
  for (const size of [2, 12, Math.floor(length / 16)]) {
    const runs = Math.floor(length / size);
    // A few rare values that happen to share a run prove nothing.
    if (size < 2 || runs < 8 || !((size * length * second ** 4) / fourth ** 2 > 10)) continue;
    let spread = 0;
    for (let run = 0; run < runs; run++)
      spread += (sums[(run + 1) * size] - sums[run * size] - size * mean) ** 2 / (size * second);
    most = Math.max(
      most,
      gammaSurprise(spread, { mean: runs, variance: 2 * runs * (1 - 1 / size) }),
    );
  }
  return most;
}

/** The places of the watched columns in which neighbouring rows are alike, the clearest first. */
export async function dependentColumns(
  stream: Stream,
  watched: WatchedColumn[],
  series: Series,
): Promise<number[]> {
  const surprises = new Float64Array(watched.length);
  let tests = 0;
  for (const [j, { levels, bins }] of watched.entries()) {
    const ways =
      levels > 0
        ? Array.from({ length: bins }, (_, bin) => (value: number) => Number(value === bin))
        : [
            (score: number) => score || 0,
            (score: number) => Math.abs(score || 0),
            (score: number) => Number(Number.isNaN(score)),
          ];
    for (const way of ways) {
      await stream.pause();
      surprises[j] = Math.max(surprises[j], surpriseOfRuns(series.columns[j], way));
    }
    tests += 3 * ways.length;
  }
  return [...surprises.keys()]
    .filter((j) => surprises[j] > Math.log(tests / MISTAKEN))
    .sort((a, b) => surprises[b] - surprises[a]);
}
