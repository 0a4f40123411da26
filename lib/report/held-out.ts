import { compressDataset } from '../api/compress';
import { fitPredictor } from '../api/predictor';
import { greatestOf } from '../data/arithmetic';
import type { Dataset, Input } from '../data/dataset';
import { sequence } from '../data/indices';
import type { Label } from '../data/labels';
import type { LazyMatrix } from '../data/lazy-matrix';
import { drawRows, holdOut } from '../math/draw';
import { Random } from '../math/random';
import { guessesOf } from '../method/predict/prediction';
import { Judge } from '../method/validate/judge';
import { errorIn } from '../method/validate/losses';
import type { Compression } from '../model/compression';
import type { Options } from '../plan/options';

/** The error on held-out rows of a model from a set, and the mean for models from random rows. */
export interface HeldOut {
  kind: 'labels' | 'targets';
  rows: number;
  own: number;
  random: number;
}

/** Makes a set again from some data, as a compression for a predictor to be fitted to. */
export type Remake = (data: Dataset) => Promise<Compression>;

const [MOST_HELD, MOST_SIZE, DRAWS] = [2000, 1000, 3];

/** A compression that holds every row of some data, with all its columns. */
export function keepAll(data: Dataset, options: Options): Promise<Compression> {
  return compressDataset(data, {
    ...options,
    autoencoder: { type: 'none' },
    method: { type: 'random' },
  });
}

function rowsAt({ points, labels, targets, nullableTargets }: Input, rows?: Uint32Array) {
  const pick = <T>(list: ArrayLike<T>) => (rows ? Array.from(rows, (row) => list[row]) : list);
  const matrixOf = (matrix: LazyMatrix) => (rows ? matrix.select(rows) : matrix).toMatrix();
  return {
    points: matrixOf(points),
    labels: labels && (pick(labels.values) as (Label | null)[]),
    targets: nullableTargets
      ? (pick(nullableTargets) as (number | null)[])
      : targets && matrixOf(targets),
  };
}

/**
 * Holds out a fifth of the rows, makes the set again from the rest, and scores a predictor from it. The
 * set itself has seen every row, and so would be flattered. There is no score if the data is too small.
 */
export async function scoreHeldOut(
  input: Input,
  remake: Remake,
  options: Options & { size: number; seed: number },
): Promise<HeldOut | undefined> {
  const { size, seed, device, signal } = options;
  const { points, labels, targets, nullableTargets } = input;
  const given = input.weights?.slice(0, points.rows);
  const responses = labels?.values ?? nullableTargets;
  const known = sequence(points.rows).filter(
    (row) => responses?.[row] !== null && given?.[row] !== 0,
  );
  if (!(labels ?? targets) || size > MOST_SIZE || known.length < 2 * size + 50) return undefined;
  const random = new Random(seed, 'held out');
  const { train, test } = holdOut(random, known.length, 0.2, MOST_HELD);
  const held = test.map((i) => known[i]);
  const truth = {
    labels: labels && (Array.from(held, (row) => labels.values[row]) as Label[]),
    targets: targets?.select(held).toMatrix(),
  };
  const judge = new Judge(Array.from(held, (row) => given?.[row] ?? 1));
  const errorOf = async (small: Compression) => {
    const predictor = await fitPredictor(small, { device, signal });
    const guess = await predictor.predict(points.select(held).toMatrix(), { signal });
    return errorIn(judge, guessesOf(guess), truth);
  };

  const weights = given ? new Float64Array(given) : new Float64Array(points.rows).fill(1);
  for (const row of held) weights[row] = 0;
  const own = await errorOf(await remake({ ...rowsAt(input), weights }));
  const heaviest = greatestOf(weights);
  const chances = given && Float32Array.from(train, (i) => weights[known[i]] / heaviest);
  let total = 0;
  for (let draw = 0; draw < DRAWS; draw++) {
    const rows = drawRows(random, train.length, size, chances).rows.map((i) => known[train[i]]);
    total += await errorOf(await keepAll(rowsAt(input, rows), options));
  }
  return { kind: labels ? 'labels' : 'targets', rows: held.length, own, random: total / DRAWS };
}
