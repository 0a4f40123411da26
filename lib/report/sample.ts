import { greatestOf } from '../data/arithmetic';
import type { Input } from '../data/dataset';
import type { Floats, Matrix } from '../device/tensor';
import { drawRows } from '../math/draw';
import { Random } from '../math/random';

const MOST_ROWS = 2000;
const MOST_NUMBERS = 2 ** 23;

/** Some rows of the data. `targets` has the first target of each. */
export interface DataSample {
  points: Matrix<Floats>;
  /** What lets them stand for all the rows. */
  weights: ArrayLike<number>;
  labels?: unknown[];
  targets?: (number | null)[];
}

/** Draws the rows that a report shows, by their weights. */
export function rowsToShow(
  { points, labels, targets, nullableTargets, weights }: Input,
  seed: number,
): DataSample {
  const { rows, columns } = points;
  const given = Float64Array.from(weights?.slice(0, rows) ?? []);
  const heaviest = greatestOf(given, 0);
  const shares = weights && Float32Array.from(given, (weight) => weight / heaviest);
  const count = Math.min(rows, MOST_ROWS, Math.ceil(MOST_NUMBERS / columns));
  const draw = drawRows(new Random(seed, 'report'), rows, count, shares);
  const counts = (_: number, i: number) => given[draw.rows[i]] !== 0;
  const picked = draw.rows.filter(counts);
  return {
    weights: draw.weights?.filter(counts) ?? new Float32Array(picked.length).fill(1),
    points: {
      data: points.select(picked).slice(0, picked.length),
      shape: [picked.length, columns],
    },
    labels: labels && Array.from(picked, (row) => labels.values[row]),
    targets:
      targets &&
      Array.from(picked, (row) =>
        nullableTargets?.[row] === null ? null : targets.slice(row, 1)[0],
      ),
  };
}
